import { useRef } from "preact/hooks";
import { IconButton } from "./controls.tsx";
import { useKeys } from "./hooks.tsx";

const KEYS: [keys: string[], action: string][] = [
  [["↑", "↓", "j", "k"], "The previous or next row"],
  [["Home", "End"], "The first or last row"],
  [["[", "]"], "The previous or next connection"],
  [["r"], "From a request to its answer, and back"],
  [["e"], "The next error or problem"],
  [["/"], "The filter"],
  [["Tab"], "The next pane, such as the fields"],
  [["←", "→"], "Close or open a field"],
  [["p"], "Plot a field"],
  [["Space"], "Play or pause pictures"],
  [["1", "2", "3"], "Switch tabs"],
  [["Esc"], "Close the message, and follow the newest again"],
];

/** A button that lists the keys. */
export function Help() {
  const dialog = useRef<HTMLDialogElement>(null);
  const open = () => dialog.current!.showModal();
  useKeys({ "?": open });
  return (
    <>
      <IconButton name="keys" label="Keys (?)" onClick={open} />
      <dialog ref={dialog} aria-label="Keys" onClick={() => dialog.current!.close()}>
        <h2>Keys</h2>
        <dl>
          {KEYS.map(([keys, action]) => (
            <div key={action}>
              <dt>{keys.map((key) => <kbd key={key}>{key}</kbd>)}</dt>
              <dd>{action}</dd>
            </div>
          ))}
        </dl>
      </dialog>
    </>
  );
}
