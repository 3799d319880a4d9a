import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { formatPath, type Path } from "../../../core/path.ts";
import { formatClock, formatLatency } from "../../heading.ts";
import { countOf, oneLine } from "./content.ts";
import { IconButton } from "./controls.tsx";
import { useLatest, useSize } from "./hooks.tsx";
import type { Matches } from "./matches.ts";
import { type Lines, Series } from "./series.ts";
import type { Item } from "./store.ts";

/** How often a plot takes in new points. */
const REFRESH_MS = 250;
/** A press that moves less than this is a click. */
const DRAG_PIXELS = 4;
const FONT = "11px system-ui, sans-serif";
/** These read well on both backgrounds. There is one for each of `MAX_LINES`. */
const COLOURS = ["#3b82f6", "#e8790c", "#16a36a", "#b565e8", "#e5487f", "#0ea5b7"];
const [AXIS, GRID] = ["#838c99", "#838c9926"];

interface Props {
  matches: Matches;
  path: Path;
  selected: Item | undefined;
  select(item: Item): void;
  close(): void;
}

/** A number over time, in the items that pass the filter. A drag zooms in, and a click selects a point's message. */
export function Plot({ matches, path, selected, select, close }: Props) {
  const element = useRef<HTMLDivElement>(null);
  const size = useSize(element);
  const lines = useLines(matches, path);
  const selectedAt = useMemo(() => lines.items.indexOf(selected!), [lines, selected]);
  const latest = useLatest({ lines, selectedAt, select });
  const chart = useRef<uPlot>(undefined);
  const [hovered, setHovered] = useState<number>();
  const [isZoomed, setZoomed] = useState(false);
  const name = formatPath(path);
  const format = name === "latency" ? formatLatency : (y: number) => String(Number(y.toPrecision(10)));

  useLayoutEffect(() => {
    const hooks = {
      setCursor: [({ cursor }: uPlot) => setHovered(cursor.idx ?? undefined)],
      draw: [(plot: uPlot) => markPoint(plot, latest.current.selectedAt)],
      setSelect: [({ select }: uPlot) => select.width > 0 && setZoomed(true)],
    };
    const plot = new uPlot({ ...optionsFor(lines, format), ...size, hooks }, dataOf(lines), element.current!);
    plot.over.addEventListener("dblclick", () => setZoomed(false));
    let pressedAt = 0;
    plot.over.addEventListener("mousedown", ({ clientX }) => pressedAt = clientX);
    plot.over.addEventListener("mouseup", ({ clientX }) => {
      const item = latest.current.lines.items[plot.cursor.idx ?? -1];
      if (item && Math.abs(clientX - pressedAt) < DRAG_PIXELS) latest.current.select(item);
    });
    chart.current = plot;
    setZoomed(false);
    return () => plot.destroy();
  }, [matches, lines.hasTime, lines.names.join()]);
  useLayoutEffect(() => chart.current!.setSize(size), [size]);
  useLayoutEffect(() => {
    chart.current!.setData(dataOf(lines), !isZoomed);
    if (isZoomed) chart.current!.redraw();
  }, [lines, isZoomed]);

  useLayoutEffect(() => chart.current!.redraw(false, true), [selectedAt]);

  const at = hovered ?? (selectedAt < 0 ? lines.items.length - 1 : selectedAt);
  const y = lines.ys.find((ys) => ys[at] !== undefined)?.[at];
  return (
    <figure class="plot" aria-label={`Plot of ${name}`}>
      <figcaption class="bar">
        <code>{oneLine(name)}</code>
        <b>{y !== undefined && format(y)}</b>
        <span class="dim">
          {y !== undefined && lines.hasTime && `at ${formatClock(lines.items[at].time!)}`}
        </span>
        <span class="spacer" />
        {lines.names.length > 1 &&
          lines.names.map((name, i) => <span key={name} style={{ color: COLOURS[i] }}>{name}</span>)}
        {isZoomed && <button type="button" class="button" onClick={() => setZoomed(false)}>Zoom out</button>}
        <span class="dim">{countOf(lines.items.length, "point")}</span>
        <IconButton name="close" label="Close the plot" onClick={close} />
      </figcaption>
      <div class="chart" ref={element} />
    </figure>
  );
}

function useLines(matches: Matches, path: Path): Lines {
  const series = useMemo(() => new Series(matches, path), [matches, path]);
  const [version, setVersion] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => series.advance() && setVersion((n) => n + 1), REFRESH_MS);
    return () => clearInterval(timer);
  }, [series]);
  return useMemo(() => (series.advance(), series.lines()), [series, version]);
}

/** Draws a dot on one point, if it is in view. */
function markPoint(plot: uPlot, at: number): void {
  const [xs, ...lines] = plot.data;
  const line = lines.findIndex((ys) => ys[at] !== undefined);
  if (line < 0 || xs[at] < plot.scales.x.min! || xs[at] > plot.scales.x.max!) return;
  const [x, y] = [plot.valToPos(xs[at], "x", true), plot.valToPos(lines[line][at]!, "y", true)];
  const dot = new Path2D();
  dot.arc(x, y, 4.5 * devicePixelRatio, 0, 2 * Math.PI);
  plot.ctx.save();
  plot.ctx.fillStyle = COLOURS[line];
  plot.ctx.fill(dot);
  plot.ctx.restore();
}

function dataOf({ xs, ys }: Lines): uPlot.AlignedData {
  return [xs, ...ys];
}

function optionsFor(
  { names, hasTime }: Lines,
  format: (y: number) => string,
): Omit<uPlot.Options, "width" | "height"> {
  const axis = { stroke: AXIS, font: FONT, grid: { stroke: GRID, width: 1 }, ticks: { show: false } };
  return {
    legend: { show: false },
    padding: [8, 24, 0, 0],
    cursor: { y: false, drag: { dist: DRAG_PIXELS } },
    scales: { x: { time: hasTime } },
    axes: [
      {
        ...axis,
        size: 24,
        space: 92,
        values: (_plot, xs, _axis, _space, step) => xs.map((x) => hasTime ? clockLabel(x, step) : x),
      },
      { ...axis, space: 24, size: widthOfLabels, values: (_plot, ys) => ys.map(format) },
    ],
    series: [{}, ...names.map((_, i) => ({ stroke: COLOURS[i], width: 1.5, spanGaps: true }))],
  };
}

/** A time with as much detail as the seconds between two labels need. */
function clockLabel(seconds: number, step: number): string {
  if (step >= 86_400) return new Date(seconds * 1000).toLocaleDateString();
  return formatClock(Math.round(seconds * 1000) * 1000).slice(0, step < 1 ? undefined : step < 60 ? 8 : 5);
}

function widthOfLabels(_plot: uPlot, labels: string[] | null): number {
  return 20 + 6.5 * Math.max(3, ...(labels ?? []).map(({ length }) => length));
}
