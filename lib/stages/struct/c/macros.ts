/** `#define`: the macros in force, and their expansion. */

import { UsageError } from "../../../core/errors.ts";
import { type CToken, tokenize } from "./tokens.ts";

interface Macro {
  /** Undefined for a macro without brackets. */
  parameters?: string[];
  body: CToken[];
}

/** A token, with the macros that it came from. C expands none of those again. */
interface ExpandedToken extends CToken {
  from?: readonly string[];
}

/** A few lines of macros can expand exponentially. Real headers stay far below both bounds. */
const MAX_TOKENS = 1_000_000;
const MAX_NESTING = 200;

/** Takes `(a, b)` off a stack of tokens, and gives the arguments; undefined if the bracket is never closed. */
function takeArguments(stack: ExpandedToken[], { parameters }: Macro): ExpandedToken[][] | undefined {
  const args: ExpandedToken[][] = [[]];
  for (let depth = 0, at = stack.length - 2; at >= 0; at--) {
    const token = stack[at];
    if (token.text === "(") depth++;
    if (token.text === ")" && depth-- === 0) {
      stack.length = at;
      return args;
    }
    // The last parameter takes any further commas, which serves both `...` and PACK(struct { int a, b; }).
    if (token.text === "," && depth === 0 && args.length < parameters!.length) args.push([]);
    else args.at(-1)!.push(token);
  }
}

/** A macro's body with its arguments put in. The body's own tokens take the place of the call. */
function substitute(
  { parameters = [], body }: Macro,
  call: ExpandedToken,
  args: ExpandedToken[][],
  expand: (argument: ExpandedToken[]) => ExpandedToken[],
): ExpandedToken[] {
  const own = { place: call.place, startsLine: false, from: [...call.from ?? [], call.text] };
  const result: ExpandedToken[] = [];
  for (const [i, token] of body.entries()) {
    if (token.text === "##" || token.text === "#") continue;
    const index = parameters.indexOf(token.text);
    let tokens = index < 0 ? [{ ...token, ...own }] : args[index] ?? [];
    if (body[i - 1]?.text === "#") {
      tokens = [{ ...own, kind: "quoted", text: JSON.stringify(tokens.map(({ text }) => text).join(" ")) }];
    } else if (body[i - 1]?.text === "##" && result.at(-1)?.kind.match(/word|number/) && tokens.length > 0) {
      const left = result.pop()!;
      tokens = [{ ...left, ...own, text: (left.text + tokens[0].text).slice(0, 1024) }, ...tokens.slice(1)];
    } else if (index >= 0 && body[i + 1]?.text !== "##") tokens = expand(tokens);
    for (const token of tokens) if (result.push(token) > MAX_TOKENS) return result;
  }
  if (call.startsLine && result.length > 0) result[0] = { ...result[0], startsLine: true };
  return result;
}

/** A table of macros. */
export class Macros {
  readonly #macros = new Map<string, Macro>();
  #produced = 0;
  #counter = 0;
  /** How many calls have the current tokens among their arguments. */
  #depth = 0;

  has(name: string): boolean {
    return this.#macros.has(name) || name === "__COUNTER__";
  }

  /** What a macro stands for; nothing, if there is none of this name. */
  bodyOf(name: string): readonly CToken[] {
    return this.#macros.get(name)?.body ?? [];
  }

  delete(name: string): void {
    this.#macros.delete(name);
  }

  /** Takes what follows `#define`, as tokens or as text, and gives the macro's name. */
  define(definition: CToken[] | string): string {
    const [name, ...rest] = typeof definition === "string" ? tokenize({ text: definition }) : definition;
    if (name === undefined) return "";
    const bracketed = rest[0]?.text === "(" && rest[0].place.at === name.place.at + name.text.length;
    const close = bracketed ? rest.findIndex(({ text }) => text === ")") : -1;
    const parameters = rest.slice(1, close)
      // In `args...`, the dots belong to the name.
      .filter(({ text }, i) => text !== "," && !(text === "..." && rest[i].kind === "word"))
      .map(({ text }) => text === "..." ? "__VA_ARGS__" : text);
    this.#macros.set(name.text, {
      parameters: bracketed ? parameters : undefined,
      body: rest.slice(close + 1),
    });
    return name.text;
  }

  /** The tokens with every macro replaced. A call that is not closed is an error, or is moved to `unfinished`. */
  expand(tokens: readonly CToken[], unfinished?: CToken[]): CToken[] {
    const stack: ExpandedToken[] = tokens.toReversed();
    const result: CToken[] = [];
    for (let token; (token = stack.pop());) {
      if (token.text === "__COUNTER__" || token.text === "__LINE__") {
        result.push({ ...token, kind: "number", text: String(this.#numberFor(token)) });
        continue;
      }
      const macro = token.from?.includes(token.text) ? undefined : this.#macros.get(token.text);
      if (macro === undefined || (macro.parameters && stack.at(-1)?.text !== "(")) {
        result.push(token);
        continue;
      }
      const args = macro.parameters ? takeArguments(stack, macro) : [];
      if (args === undefined) {
        if (!unfinished) throw new UsageError(`The call of ${token.text} is never closed`, token.place);
        for (stack.push(token); stack.length > 0;) unfinished.push(stack.pop()!);
        break;
      }
      const tooDeep = (token.from?.length ?? 0) + this.#depth >= MAX_NESTING;
      const replacement = tooDeep ? [] : substitute(macro, token, args, (arg) => this.#expandArgument(arg));
      this.#produced += replacement.length + 1;
      if (this.#produced > MAX_TOKENS || tooDeep) {
        const bounds = `${MAX_TOKENS} tokens or ${MAX_NESTING} levels`;
        throw new UsageError(`Macros expand to more than ${bounds}, here through ${token.text}`, token.place);
      }
      while (replacement.length > 0) stack.push(replacement.pop()!);
    }
    return result;
  }

  /** Headers paste these two onto a name, to give each reserved field its own. */
  #numberFor({ text, place }: CToken): number {
    return text === "__COUNTER__" ? this.#counter++ : place.text.slice(0, place.at).split("\n").length;
  }

  #expandArgument(tokens: readonly CToken[]): CToken[] {
    this.#depth++;
    const expanded = this.expand(tokens);
    this.#depth--;
    return expanded;
  }
}
