// The runs that are compared with the release. `auto` is left out, since its guesses may improve.
// So are results of the release that are known to be wrong, such as those for tunnelled traffic.

import { fixture, SHARED } from "../../support/peers.ts";

const path = (relative) => new URL(relative, import.meta.url).pathname;

/** Recordings that the release made, and pipeline, script and schema files that it read. */
export const FILES = path("files");

const TLS = "u16be(at=3, keep)";
const MQTT = "varint(at=1, keep)";
const MODBUS = "u16be(at=4, keep)";
const MYSQL = "u24le(adjust=1)";
const POSTGRES = "u32be(at=1, adjust=-4, keep)";
const MONGODB = "u32le(total)";
const MEMCACHED = "u32be(at=8, adjust=12, keep)";
const BGP = "u16be(at=16, total, keep)";
const TPKT = "u16be(magic=0300, total)";
const HTTP2_FRAMES = "u24be(adjust=6, keep)";
const SERIAL = "u16be(magic=aa55, at=3, adjust=2, keep, trim=1)";
const PIECES = "reassemble(total=u32le@0, index=u32le@4, first=1)";

/** Reads a little-endian pcap file as a plain file of packets. */
const PCAP_PACKETS = ["slice(24) | u32le(at=8, adjust=4, strip=16)", "--plain"];

const explained = (pipeline) => [pipeline, "--explain"];

/** For each folder and file, the pipelines. An array is a pipeline and further options. */
export const GROUPS = [{
  name: "examples",
  folder: path("../../../examples"),
  files: {
    "api.bin": ["u32be", 'u32be | struct("u8 version; u32 seq; u8 type; bool packed;", be)'],
    "camera.bin": ["u24le | jpeg", "jpeg"],
    "chat.bin": [explained("u32be | gzip | json"), "u32le", "u32be | json"],
    "chat.nrbf": ["nrbf"],
    "chat.pcapng": ["u32be | gzip | json", "http", ["raw", "--list"]],
    "chat.script": ["lines"],
    "damaged.jpg": ["jpeg"],
    "device.txt": [explained("bytelist | protobuf"), "bytelist | protobuf(device.proto, Report)"],
    "flushed.bin": ['deflate | between("\\x05\\x02", "\\x03")'],
    "members.gz": ["gzip | lines"],
    "orders.pcap": ["lines | json"],
    "response.bin": ["http | msgpack", "http | json"],
    "serial.bin": [`${SERIAL} | checksum(sum8, from=2)`, `${SERIAL} | checksum(crc8)`],
    "structs/reading.bin": [explained("struct(structs/sensor.h, align=c)"), "struct(structs/sensor.h)"],
    "structs/telemetry.bin": ["struct(structs/f1.h)"],
    "udp.pcapng": ["raw", [`${PIECES} | jpeg`, "--port=6001"], ["sequence(u32le@0)", "--port=6002"]],
    "xml.bin": ["u32le(adjust=4, strip=8) | deflate"],
  },
}, {
  name: "fixtures",
  folder: fixture(""),
  files: {
    "data/arrays.nrbf data/ladder.nrbf data/primitives.nrbf data/remoting.nrbf": ["nrbf"],
    "data/chat1.nrbf data/chat2.nrbf data/chat3.nrbf data/ring.nrbf data/untyped.nrbf": ["nrbf"],
    "detect/dns-c2s.bin detect/dns-s2c.bin": ["u16be", 'u16be | slice(0, 12) | unpack(">6H")'],
    "detect/mariadb-c2s.bin detect/mariadb-s2c.bin": [MYSQL],
    "detect/memcached-c2s.bin detect/memcached-s2c.bin": [MEMCACHED],
    "detect/mqtt-c2s.bin detect/mqtt-s2c.bin": [MQTT],
    "detect/pickle-c2s.bin detect/pickle-s2c.bin": ["u32be", "u32be | cbor"],
    "detect/postgres-c2s.bin detect/postgres-s2c.bin": [POSTGRES],
    "detect/redis-c2s.bin detect/redis-s2c.bin": ["lines"],
    "detect/tls-c2s.bin detect/tls-s2c.bin": [TLS],
    "web/plain.jpg web/progressive.jpg web/restarts.jpg web/thumbnail.jpg": ["jpeg"],
  },
}, {
  name: "recordings",
  folder: FILES,
  files: {
    "http.pcapng": ["http", "http | lines", ["http | json", "--conn=1", "--explain"], [
      "http | multipart",
      "--conn=2",
    ]],
    "websocket.pcapng": ["websocket", "http | json", "websocket | json"],
    "grpc.pcapng": ["grpc", "grpc(frames)", explained("grpc | protobuf"), "@store.pipeline", "grpc | json"],
    "redis.pcapng": ["lines", "u32be"],
    "udp.pcapng": ["raw", explained("@reading.pipeline")],
    "reset.pcapng": ["u32be | json"],
    "unix.pcapng": ["lines | json"],
    "upload.bin": ["multipart", "multipart | json"],
  },
}, {
  name: "shared/captures",
  folder: `${SHARED}/captures`,
  needs: ["shared"],
  files: {
    "bgp.pcap": [BGP],
    "big-endian-nanosecond.pcap": ["http"],
    "dtls12.pcap": ["u16be(at=11, keep)"],
    "ftp-ipv6.pcap": ["lines", ["raw", "--list"]],
    "grpc-client-stream.pcap": ["grpc", "grpc(frames)", "grpc | protobuf", "http"],
    "http-chunked-gzip.pcap": ["http", "http | lines", "http | json"],
    "http-download.pcap.gz": ["http"],
    "ipv4-fragments-http.pcap": ["http"],
    "kafka.pcapng": ["u32be"],
    "many-interfaces.pcapng": ["raw"],
    "modbus.pcap": [MODBUS],
    "mongodb.pcap": [MONGODB],
    "mqtt.pcap": [MQTT],
    "postgresql.pcap": [POSTGRES],
    "raw-ipv6-http.pcap": ["http", "http | lines"],
    "sll-redis.pcap": ["lines"],
    "smb2.pcap": ["u32be"],
    "tcp-out-of-order.pcap": ["http", "raw"],
    "tcp-retransmissions.pcap": ["http", "raw"],
    "tls.pcap": [TLS, "http"],
    "tpkt-s7.pcap": [TPKT],
    "vlan-http.pcap": ["http", "websocket"],
    "websocket-json.pcap": ["http", "websocket | json"],
    "streams/bgp.bin": [BGP],
    "streams/ftp.bin": ["lines"],
    "streams/kafka.bin streams/smb.bin": ["u32be"],
    "streams/modbus.bin": [MODBUS],
    "streams/mongodb.bin": [MONGODB],
    "streams/mqtt.bin": [MQTT],
    "streams/postgresql.bin": [POSTGRES],
    "streams/tls.bin": [TLS],
    "streams/tpkt.bin": [TPKT],
  },
}, {
  name: "shared/protocols",
  folder: `${SHARED}/protocols`,
  needs: ["shared"],
  files: {
    "amqp.pcap": [["u32be(at=3, adjust=1, keep)", "--client-as=slice(8) | u32be(at=3, adjust=1, keep)"]],
    "dns-tcp.pcap": ["u16be"],
    "dns.pcap": ["raw"],
    "fix.pcap": ['delimiter("\\x01")'],
    "http2.pcap": ["http"],
    "kafka.pcapng": ["u32be"],
    "kismet.pcap": ["lines"],
    "memcached.pcap": [MEMCACHED],
    "modbus.pcap": [MODBUS],
    "mongodb.pcap": [MONGODB],
    "mqtt.pcap": [MQTT],
    "mqtt5.pcap": [MQTT],
    "mysql-auth.pcap": [MYSQL],
    "mysql.pcap": [MYSQL],
    "ntp.pcap": ['unpack(">BBbb11I")'],
    "postgres.pcap": [POSTGRES],
    "redis.pcap": ["lines"],
    "thrift.pcap": ["raw"],
    "tls.pcap": [TLS],
  },
}, {
  name: "shared/tls",
  folder: `${SHARED}/tls`,
  needs: ["shared"],
  files: {
    "tls12-aes128gcm-http.pcap": [TLS],
    "tls12-chacha20.pcapng": [TLS],
    "tls13-aes256gcm-http2-dsb.pcapng": [TLS],
  },
}, {
  name: "shared/tunnels",
  folder: `${SHARED}/tunnels`,
  needs: ["shared"],
  files: { "gtp-http.pcap nflog-http.pcap radiotap-http.pcap vxlan-http.pcap": [PCAP_PACKETS] },
}, {
  name: "shared/faults",
  folder: `${SHARED}/faults`,
  needs: ["shared"],
  files: {
    "ascii-length-4-digits.bin": ["decimal(digits=4)"],
    "ascii-length-6-digits.bin": ["decimal(digits=6)"],
    "grpc-web-binary.pcap": ["raw"],
    "h2-103-then-200.bin h2-cookie.bin h2-unknown-type.bin": [HTTP2_FRAMES],
    "http-at-1625.pcapng": ["http | json"],
    "http-json-events.pcapng": ["lines"],
    "http2-json.pcapng": ["raw"],
    "mariadb-order.pcapng": [MYSQL],
    "mqtt-topic.pcapng": [MQTT],
    "postgres-plain.pcapng": [[POSTGRES, "--client-as=raw"]],
    "postgres-starttls.pcapng": ["raw"],
    "proxy-v1-one-client-u32be.pcap": ["raw"],
    "proxy-v1-then-http.pcap": ["lines"],
    "proxy-v1-two-clients-u32be.pcap": ["raw"],
    "snappy.bin thrift.bin": ["u32be"],
    "telemetry.bin": ["fixed(24)"],
  },
}];

/** A group's cases: the name under which each is kept in expected.json, and framecat's arguments. */
export function casesOf({ name, files }) {
  return Object.entries(files).flatMap(([names, pipelines]) =>
    pipelines.map((entry) => {
      const [pipeline, ...options] = [entry].flat();
      return {
        name: [`${name}: ${names} --as '${pipeline}'`, ...options].join(" "),
        args: ["decode", ...names.split(" "), "--as", pipeline, ...options, "-o", "json"],
      };
    })
  );
}
