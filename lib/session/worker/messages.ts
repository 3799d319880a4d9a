/** What the main thread and the Worker say to each other. */

import { messageOf, type Place, SystemError, UsageError } from "../../core/errors.ts";
import type { ChainCalls, Notice } from "../chain.ts";
import type { Role, Settings } from "../settings.ts";
import type { Batch } from "./batch.ts";

/** What the main thread can have the Worker do. `create` comes first. */
export interface WorkerCalls extends ChainCalls {
  create(settings: Settings, role: Role): Promise<void>;
}

/** A batch, and the position in the sink after it. */
export interface BatchMessage {
  type: "batch";
  batch: Batch;
  end: number;
}

export type ToWorker =
  | { type: "call"; id: number; name: keyof WorkerCalls; args: unknown[] }
  | BatchMessage
  | { type: "end" };

export type FromWorker =
  | { type: "result"; id: number; value?: unknown; error?: PlainError }
  | { type: "notice"; notice: Notice }
  | { type: "handled"; position: number };

/** An error as plain data, since a message between threads keeps neither its class nor its fields. */
export interface PlainError {
  kind: "usage" | "system" | "bug";
  message: string;
  place?: Place;
  stack?: string;
}

export function toPlainError(error: unknown): PlainError {
  const message = messageOf(error);
  if (error instanceof UsageError) return { kind: "usage", message, place: error.place };
  if (error instanceof SystemError) return { kind: "system", message };
  return { kind: "bug", message, stack: error instanceof Error ? error.stack : undefined };
}

export function fromPlainError({ kind, message, place, stack }: PlainError): Error {
  if (kind === "usage") return new UsageError(message, place);
  return kind === "system" ? new SystemError(message) : Object.assign(new Error(message), { stack });
}
