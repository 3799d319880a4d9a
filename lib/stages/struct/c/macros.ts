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

/** Takes `(a, b)` off a stack of tokens, and gives the arguments. */
function takeArguments(stack: ExpandedToken[], { parameters }: Macro, call: CToken): ExpandedToken[][] {
  const args: ExpandedToken[][] = [[]];
  stack.pop();
  for (let depth = 0;;) {
    const token = stack.pop();
    if (token === undefined) throw new UsageError(`The call of ${call.text} is never closed`, call.place);
    if (token.text === "(") depth++;
    if (token.text === ")" && depth-- === 0) return args;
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
): ExpandedToken[] {
  const own = { place: call.place, startsLine: false, from: [...call.from ?? [], call.text] };
  const result: ExpandedToken[] = [];
  for (const [i, token] of body.entries()) {
    if (token.text === "##" || token.text === "#") continue;
    const index = parameters.indexOf(token.text);
    let tokens = index < 0 ? [{ ...token, ...own }] : args[index] ?? [];
    if (body[i - 1]?.text === "#") {
      tokens = [{ ...own, kind: "quoted", text: JSON.stringify(tokens.map(({ text }) => text).join(" ")) }];
    } else if (body[i - 1]?.text === "##" && result.length > 0 && tokens.length > 0) {
      const left = result.pop()!;
      tokens = [{ ...left, ...own, text: (left.text + tokens[0].text).slice(0, 1024) }, ...tokens.slice(1)];
    }
    for (const token of tokens) if (result.push(token) > MAX_TOKENS) return result;
  }
  if (call.startsLine && result.length > 0) result[0] = { ...result[0], startsLine: true };
  return result;
}

/** A table of macros. */
export class Macros {
  readonly #macros = new Map<string, Macro>();
  #produced = 0;

  has(name: string): boolean {
    return this.#macros.has(name);
  }

  delete(name: string): void {
    this.#macros.delete(name);
  }

  /** Takes what follows `#define`, as tokens or as text. */
  define(definition: CToken[] | string): void {
    const [name, ...rest] = typeof definition === "string" ? tokenize({ text: definition }) : definition;
    if (name === undefined) return;
    const bracketed = rest[0]?.text === "(" && rest[0].place.at === name.place.at + name.text.length;
    const close = bracketed ? rest.findIndex(({ text }) => text === ")") : -1;
    const parameters = rest.slice(1, close).filter(({ text }) => text !== ",")
      .map(({ text }) => text === "..." ? "__VA_ARGS__" : text);
    this.#macros.set(name.text, {
      parameters: bracketed ? parameters : undefined,
      body: rest.slice(close + 1),
    });
  }

  /** The tokens with every macro replaced. */
  expand(tokens: readonly CToken[]): CToken[] {
    const stack: ExpandedToken[] = tokens.toReversed();
    const result: CToken[] = [];
    for (let token; (token = stack.pop());) {
      const macro = token.from?.includes(token.text) ? undefined : this.#macros.get(token.text);
      if (macro === undefined || (macro.parameters && stack.at(-1)?.text !== "(")) {
        result.push(token);
        continue;
      }
      const replacement = substitute(
        macro,
        token,
        macro.parameters ? takeArguments(stack, macro, token) : [],
      );
      this.#produced += replacement.length + 1;
      if (this.#produced > MAX_TOKENS || token.from?.length === MAX_NESTING) {
        const bounds = `${MAX_TOKENS} tokens or ${MAX_NESTING} levels`;
        throw new UsageError(`Macros expand to more than ${bounds}, here through ${token.text}`, token.place);
      }
      while (replacement.length > 0) stack.push(replacement.pop()!);
    }
    return result;
  }
}
