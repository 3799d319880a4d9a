/** Cuts Modbus TCP or RTU into requests and responses. */

import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { plain, quotedList, withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import {
  BOTH_ROLES,
  isTcp,
  knownTcpLengthAt,
  otherRtuLengthAt,
  pduSize,
  type Role,
  rolesOf,
  rtuLengthAt,
  TCP_HEADER_BYTES,
  tcpLengthAt,
} from "./frame.ts";
import { readPdu } from "./pdu.ts";
import { ModbusState } from "./state.ts";

/** On a serial line, every unit obeys this address and none answers. */
const BROADCAST = 0;

/** `address 107, quantity 3`. */
function fieldsText(fields: ValueObject): string {
  return Object.entries(fields)
    .map(([name, field]) => `${name} ${Array.isArray(field) ? `[${quotedList(field, 16)}]` : plain(field)}`)
    .join(", ");
}

/** The operation is the function with its unit and address, but not the values that it writes. */
function operationOf({ header, value }: Message): string {
  const { unit, address } = value as ValueObject;
  return `${header!.function}, unit ${unit}${address === undefined ? "" : `, address ${address}`}`;
}

class ModbusReader extends MessageReader {
  readonly #state: ModbusState;
  #isTcp: boolean | undefined;

  constructor(input: FrameInput, state: ModbusState, isTcp: boolean | undefined) {
    super(input, "Modbus", 2);
    this.#state = state;
    this.#isTcp = isTcp;
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    const { ended } = this.input;
    this.#isTcp ??= isTcp(bytes.subarray(at), ended);
    if (this.#isTcp === undefined) return undefined;
    if (this.#isTcp) return tcpLengthAt(bytes, at);
    // A serial line carries both sides in one stream.
    const length = rtuLengthAt(bytes, at, BOTH_ROLES, ended);
    return length === 0 ? otherRtuLengthAt(bytes, at, ended) : length;
  }

  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    const tcp = this.#isTcp ?? isTcp(bytes.subarray(at), this.input.ended);
    if (tcp === undefined) return undefined;
    return tcp
      ? knownTcpLengthAt(bytes, at, BOTH_ROLES)
      : rtuLengthAt(bytes, at, BOTH_ROLES, this.input.ended);
  }

  protected forget(): void {}

  protected read(message: Message): void {
    const { bytes } = message;
    const { pending } = this.#state;
    const unit = bytes[this.#isTcp ? TCP_HEADER_BYTES - 1 : 0];
    const pdu = message.bytes = this.#isTcp ? bytes.subarray(TCP_HEADER_BYTES) : bytes.subarray(1, -2);
    const id = this.#isTcp ? bytes[0] << 8 | bytes[1] : unit << 8 | pdu[0] & 0x7f;
    const role = this.#roleOf(pdu, id);
    const cursor = this.cursor(pdu);
    const { code, name, fields, error } = readPdu(cursor, role, pending.take(id)?.range);
    withExtra(fields, cursor);
    if (role === "response") message.exchange = { role: "answer", id };
    else if (this.#isTcp || unit !== BROADCAST) {
      message.exchange = { role, id, operation: operationOf };
      const { address, quantity } = fields;
      pending.set(id, {
        range: typeof quantity === "number" ? { address: address as number, quantity } : undefined,
      });
    }
    message.error = error;
    const detail = error ? `exception ${error.code}, ${error.message}` : fieldsText({ unit, ...fields });
    const value = { ...this.#isTcp ? { transaction: id } : {}, unit, function: code, ...fields };
    this.deliver(message, {
      type: role,
      summary: `${name}: ${detail}`,
      header: { function: name },
      value,
      display: "brief",
    });
  }

  /** Over TCP the direction decides. Otherwise the size of the PDU does if it can, and failing that, whether a request is open. */
  #roleOf(pdu: Uint8Array, id: number): Role {
    const { direction } = this.input.context;
    if (direction !== undefined && this.#isTcp) return rolesOf(direction)[0];
    const fitting = BOTH_ROLES.filter((role) => pduSize(pdu, 0, role) === pdu.length);
    if (fitting.length === 1) return fitting[0];
    return direction === "s2c" || (direction === undefined && this.#state.pending.get(id))
      ? "response"
      : "request";
  }
}

/** Makes the stage. If `isTcp` is undefined, the first frame of each stream decides. */
export function modbusStage(isTcp: boolean | undefined): Stage {
  return protocolStage({
    name: "modbus",
    state: ModbusState,
    read: (input, { state }) => new ModbusReader(input, state, isTcp),
  });
}
