/** What the SQL protocols share. */

/** How much of a query is read. Those that agree so far are one operation. */
const MAX_QUERY_LENGTH = 16_384;

const COMMENT = String.raw`--[^\n]*|/\*[^]*?(?:\*/|$)`;
const STANDARD_STRING = String.raw`'(?:[^']|'')*'?`;
const ESCAPED_STRING = String.raw`'(?:[^'\\]|''|\\[^])*'?`;
const NUMBER = String.raw`0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
const WORD = String.raw`[\p{L}_$][\p{L}\p{N}_$]*`;

/** A pattern with a group for each kind of token: comments, literals, and names, which may hold digits and quotes. */
function tokenPattern(comments: string, strings: string, quotedName: string): RegExp {
  return new RegExp(`(${comments})|(${strings}|${NUMBER})|${quotedName}|${WORD}`, "giu");
}

const TOKENS = {
  postgres: tokenPattern(
    COMMENT,
    String.raw`e${ESCAPED_STRING}|[bx]?${STANDARD_STRING}|(?<tag>\$(?:[a-z_]\w*)?\$)[^]*?(?:\k<tag>|$)`,
    `"[^"]*"?`,
  ),
  mysql: tokenPattern(
    `${COMMENT}|#[^\\n]*`,
    String.raw`[bx]?${ESCAPED_STRING}|"(?:[^"\\]|""|\\[^])*"?`,
    "`[^`]*`?",
  ),
};

/**
 * A query's operation, under which statistics count all its runs: `select * from t where id in (1, 2) and name = 'x';`
 * gives `select * from t where id in (?) and name = ?`.
 */
export function withoutLiterals(query: string, dialect: keyof typeof TOKENS): string {
  return query.slice(0, MAX_QUERY_LENGTH)
    .replace(TOKENS[dialect], (token, comment, literal) => comment ? " " : literal ? "?" : token)
    .replace(/\s+/g, " ")
    .replace(/([=<>(,+*/-] ?)-\?/g, "$1?") // the sign of a number
    .replace(/\( ?(?:\?|\$\d+)(?: ?, ?(?:\?|\$\d+))+ ?\)/g, "(?)") // a list of any length
    .replace(/(\([^()]*\))(?: ?, ?\1)+/g, "$1") // rows of an INSERT
    .replace(/^ | ?;? ?$/g, "");
}

/** A prepared statement's text, as far as it is kept to be repeated at each execution. */
export function keptQuery(query: string): string {
  // A slice would keep all of a long string alive, so it is copied.
  return query.length > MAX_QUERY_LENGTH ? [...query.slice(0, MAX_QUERY_LENGTH)].join("") : query;
}
