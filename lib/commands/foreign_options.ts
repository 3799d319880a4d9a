/** The usual options of nc, socat, tcpdump, tshark, curl and tail, and what does their job here. */

interface Equivalent {
  /** As the other programs spell it. */
  spellings: string;
  advice: string;
  /** The advice is for commands that have this option. */
  option?: string;
  /** Or it is for these commands. With neither, it is for all. */
  commands?: string;
}

/** Advice to use one of our options. */
function use(option: string, spellings: string, advice: string): Equivalent {
  return { spellings, advice: advice.replace("%", `--${option}`), option };
}

/** The first that applies is given, since one letter means different things to different programs. */
const EQUIVALENTS: Equivalent[] = [
  {
    spellings: "-f -F --follow --tail",
    advice: 'to follow a file as it grows, use "tail -c +1 -f FILE | framecat decode"',
    commands: "decode",
  },
  { spellings: "--follow", advice: 'for one conversation of a capture, use "framecat decode FILE --conn N"' },
  { spellings: "-l", advice: "output is never held back", commands: "decode capture" },
  { spellings: "-l --listen", advice: "this command always listens", commands: "listen proxy" },
  { spellings: "-l --listen", advice: 'to be the server, use "framecat listen PORT"' },
  {
    spellings: "-k --keep-open --fork",
    advice: "any number of clients may connect",
    commands: "listen proxy",
  },
  { spellings: "-r --read --read-file", advice: 'to read a capture, use "framecat decode FILE"' },
  {
    spellings: "-i --interface",
    advice: 'to watch an interface, use "framecat capture -i NAME"',
    commands: "decode listen proxy",
  },
  use("port", "-p", "to choose the traffic of one port, use % N"),
  use("port", "-f --bpf", "to choose the traffic, use % N and --host IP"),
  { spellings: "-p --port --host", advice: "the address is one argument, HOST:PORT", option: "alpn" },
  { spellings: "-u --udp", advice: "for UDP, write the address as udp://HOST:PORT", option: "alpn" },
  {
    spellings: "-U --unix --unixsock --unix-socket",
    advice: "write the address as unix:PATH",
    option: "alpn",
  },
  { spellings: "--ssl --tls", advice: "for TLS, write the address as tls://HOST:PORT", option: "alpn" },
  { spellings: "--ipv4 --ipv6", advice: "give an address of that kind, such as [::1]:PORT", option: "alpn" },
  {
    spellings: "-z",
    advice: 'to test whether a port accepts, use "framecat send HOST:PORT --linger 0s </dev/null"',
    commands: "send",
  },
  {
    spellings: "-d --data --data-raw --data-binary --json --body",
    advice: "give the message as an argument, or as @FILE",
    commands: "send",
  },
  {
    spellings: "-X --request --method",
    advice: `to choose the method, use --header '{"method":"PUT"}'`,
    commands: "send encode",
  },
  {
    spellings: "-I --head",
    advice: `for a HEAD request, use --header '{"method":"HEAD"}'`,
    commands: "send",
  },
  {
    spellings: "-f --fail",
    advice: "to fail on an HTTP error, use --expect 'header.status < 400'",
    commands: "send",
  },
  { spellings: "-L --location", advice: "redirects are shown, and never followed", commands: "send" },
  { spellings: "-i --include", advice: "headers are shown already", commands: "send" },
  {
    spellings: "-s --snaplen --snapshot-length",
    advice: "packets are always kept whole",
    commands: "capture",
  },
  use("header", "-H --headers --user-agent", `for an HTTP header, use % '{"headers":{"NAME":"VALUE"}}'`),
  use("half-close", "-N --shutdown", "to half-close when all is sent, use %"),
  use("keep-open", "--no-shutdown", "to send no half-close, use %"),
  use("linger", "--idle-timeout -T", "to end after a silence, use % TIME"),
  { spellings: "-C", advice: "to end lines with CR LF, use --as 'lines(crlf)'", commands: "send" },
  use("rotate", "-C -b --ring-buffer", "to begin a new file at a size, use % SIZE"),
  use("keep", "-W", "to keep only the last files, use % N"),
  use("as", "--crlf", "to end lines with CR LF, use % 'lines(crlf)'"),
  use("as", "-d --decode-as --protocol", "to say how the bytes are read, use % PIPELINE"),
  use("insecure", "-k --no-verify --no-check-certificate", "to skip verifying the server, use %"),
  use("ca", "--cacert --cafile --ssl-trustfile", "to trust a certificate, use % FILE"),
  use("cert", "-E --ssl-cert", "to show a certificate, use % FILE"),
  use("sni", "--servername --ssl-servername", "to name the server, use % NAME"),
  use("wait", "--retry --retry-connrefused --connect-timeout", "to keep trying to connect, use % TIME"),
  {
    spellings: "-c --sh-exec",
    advice: "to run a program for each client, use --exec COMMAND",
    commands: "listen",
  },
  use("count", "-c --limit --max-count", "to stop after some messages, use % N"),
  use("timeout", "-m -a --max-time --duration --autostop", "to stop after a time, use % TIME"),
  use("where", "-Y -R --filter --display-filter --grep", "to show only some records, use % EXPR"),
  use("expect", "--assert --match", "to check a record, use % EXPR"),
  use("fields", "-e --field", "to show only some fields, use % PATH,PATH"),
  use("stats", "-z --statistics", "for statistics, use %"),
  use("output", "-x -X --hex --hexdump --hex-dump", "for a hex dump, use % hex"),
  use("output", "--json", "for JSON, use % json"),
  use("output", "-A --ascii --raw", "for the bytes alone, use % raw"),
  use("output", "-T --format", "to choose a format, use % FORMAT"),
  use("show-sent", "-v --verbose --trace", "to see what is sent too, use %"),
  use("explain", "-v -V --verbose --debug", "to see each field, use %; for long bodies, --full"),
  use("quiet", "-s --silent", "to print no messages, use %"),
];

/** What does the job of another program's option, for a command with these `options`; undefined if none is known. */
export function equivalentOf(
  spelling: string,
  command: string,
  options: readonly string[],
): string | undefined {
  return EQUIVALENTS.find(({ spellings, option, commands }) =>
    spellings.split(" ").includes(spelling) && (option === undefined || options.includes(option)) &&
    (commands === undefined || commands.split(" ").includes(command))
  )?.advice;
}
