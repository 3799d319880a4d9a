/** The methods of AMQP 0-9-1 with RabbitMQ's extensions, and the properties of a message. */

/** A field's name and type. One that the specification reserves is shown only if it is not empty. */
export type Field = readonly [name: string, type: string];

export interface Method {
  /** Such as `queue.declare-ok`. */
  name: string;
  fields: readonly Field[];
}

const CLOSE = "replyCode:short replyText classId:short methodId:short";
const TUNE = "channelMax:short frameMax:long heartbeat:short";
const EXCHANGE_BINDING = "reserved:short destination source routingKey noWait:bit arguments:table";

/** Each class's methods by id: the name, then the fields. A field without a type is a short string. */
const CLASSES: Record<number, [name: string, methods: Record<number, string>]> = {
  10: ["connection", {
    10:
      "start versionMajor:octet versionMinor:octet serverProperties:table mechanisms:longstr locales:longstr",
    11: "start-ok clientProperties:table mechanism response:longstr locale",
    20: "secure challenge:longstr",
    21: "secure-ok response:longstr",
    30: `tune ${TUNE}`,
    31: `tune-ok ${TUNE}`,
    40: "open virtualHost reserved reserved:bit",
    41: "open-ok reserved",
    50: `close ${CLOSE}`,
    51: "close-ok",
    60: "blocked reason",
    61: "unblocked",
    70: "update-secret newSecret:longstr reason",
    71: "update-secret-ok",
  }],
  20: ["channel", {
    10: "open reserved",
    11: "open-ok reserved:longstr",
    20: "flow active:bit",
    21: "flow-ok active:bit",
    40: `close ${CLOSE}`,
    41: "close-ok",
  }],
  40: ["exchange", {
    10:
      "declare reserved:short exchange exchangeType passive:bit durable:bit autoDelete:bit internal:bit noWait:bit arguments:table",
    11: "declare-ok",
    20: "delete reserved:short exchange ifUnused:bit noWait:bit",
    21: "delete-ok",
    30: `bind ${EXCHANGE_BINDING}`,
    31: "bind-ok",
    40: `unbind ${EXCHANGE_BINDING}`,
    51: "unbind-ok",
  }],
  50: ["queue", {
    10:
      "declare reserved:short queue passive:bit durable:bit exclusive:bit autoDelete:bit noWait:bit arguments:table",
    11: "declare-ok queue messageCount:long consumerCount:long",
    20: "bind reserved:short queue exchange routingKey noWait:bit arguments:table",
    21: "bind-ok",
    30: "purge reserved:short queue noWait:bit",
    31: "purge-ok messageCount:long",
    40: "delete reserved:short queue ifUnused:bit ifEmpty:bit noWait:bit",
    41: "delete-ok messageCount:long",
    50: "unbind reserved:short queue exchange routingKey arguments:table",
    51: "unbind-ok",
  }],
  60: ["basic", {
    10: "qos prefetchSize:long prefetchCount:short global:bit",
    11: "qos-ok",
    20:
      "consume reserved:short queue consumerTag noLocal:bit noAck:bit exclusive:bit noWait:bit arguments:table",
    21: "consume-ok consumerTag",
    30: "cancel consumerTag noWait:bit",
    31: "cancel-ok consumerTag",
    40: "publish reserved:short exchange routingKey mandatory:bit immediate:bit",
    50: "return replyCode:short replyText exchange routingKey",
    60: "deliver consumerTag deliveryTag:longlong redelivered:bit exchange routingKey",
    70: "get reserved:short queue noAck:bit",
    71: "get-ok deliveryTag:longlong redelivered:bit exchange routingKey messageCount:long",
    72: "get-empty reserved",
    80: "ack deliveryTag:longlong multiple:bit",
    90: "reject deliveryTag:longlong requeue:bit",
    100: "recover-async requeue:bit",
    110: "recover requeue:bit",
    111: "recover-ok",
    120: "nack deliveryTag:longlong multiple:bit requeue:bit",
  }],
  85: ["confirm", { 10: "select noWait:bit", 11: "select-ok" }],
  90: ["tx", {
    10: "select",
    11: "select-ok",
    20: "commit",
    21: "commit-ok",
    30: "rollback",
    31: "rollback-ok",
  }],
};

function parseFields(words: readonly string[]): Field[] {
  return words.map((word) => word.split(":")).map(([name, type = "shortstr"]) => [name, type]);
}

const METHODS = new Map<number, Method>(
  Object.entries(CLASSES).flatMap(([classId, [className, methods]]) =>
    Object.entries(methods).map(([methodId, text]) => {
      const [name, ...fields] = text.split(" ");
      return [Number(classId) << 16 | Number(methodId), {
        name: `${className}.${name}`,
        fields: parseFields(fields),
      }];
    })
  ),
);

const NAMES = new Set([...METHODS.values()].map(({ name }) => name));

/** The method with these ids, the class's in the high half. */
export function methodOf(ids: number): Method | undefined {
  return METHODS.get(ids);
}

/** Whether a method has an answer, which has its name and `-ok`. */
export function hasAnswer(name: string): boolean {
  return NAMES.has(`${name}-ok`);
}

/** In the order of their flags, from the highest bit down. */
export const PROPERTIES: readonly Field[] = parseFields(
  ("contentType contentEncoding headers:table deliveryMode:octet priority:octet correlationId replyTo expiration " +
    "messageId timestamp:longlong type userId appId clusterId").split(" "),
);
