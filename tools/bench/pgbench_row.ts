/** The row that reads a database's traffic. */

import { assertSame, FRAMECAT, type Row, shell, timed } from "./row.ts";

/** Records 30,000 of pgbench's transactions against a server of its own. Only root can run that as nobody. */
const RECORD = `
set -e
bin=$(ls -d /usr/lib/postgresql/*/bin | tail -n 1)
as_user() { if [ "$(id -u)" = 0 ]; then setpriv --reuid=65534 --regid=65534 --clear-groups "$@"; else "$@"; fi; }
chmod 777 .
as_user $bin/initdb -D data -U app --no-sync
as_user $bin/pg_ctl -D data -w -l log -o "-h '' -k $PWD -c fsync=off" start
trap 'as_user $bin/pg_ctl -D data -m immediate stop' EXIT
export PGUSER=app PGDATABASE=postgres
pgbench -h "$PWD" -i -q
"$1" proxy :0 "unix:$PWD/.s.PGSQL.5432" -q -w input -- sh -c 'pgbench -h 127.0.0.1 -p $FRAMECAT_PORT -n -c 4 -t 7500'
`;

export const pgbenchToJson: Row = {
  ...{
    work: "`decode -o json`, a capture of 30,000 pgbench transactions",
    peer: "tshark, printing the queries",
  },
  ...{ measure: "speed", must: 5, goal: 15 },
  async setUp() {
    await shell(RECORD, FRAMECAT);
    const port = (await shell("tshark -r input -c 9 -Y tcp -T fields -e tcp.dstport | head -n 1")).trim();
    const fields = [
      "-d",
      `tcp.port==${port},pgsql`,
      "-Y",
      "pgsql.query",
      "-T",
      "fields",
      "-e",
      "pgsql.query",
    ];
    const lines = async (path: string) => (await Deno.readTextFile(path)).trimEnd().split("\n");
    return {
      ours: timed("ours", FRAMECAT, "decode", "input", "-o", "json"),
      peer: timed("theirs", "tshark", "-n", "-r", "input", ...fields),
      async compare() {
        const queries = (await lines("ours")).flatMap((line) => JSON.parse(line).value?.query ?? []);
        assertSame("the queries", queries, await lines("theirs"));
      },
    };
  },
};
