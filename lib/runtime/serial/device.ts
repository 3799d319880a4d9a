/** A serial port, whatever the system. */

/** How the line is driven. What is left out stays as it was. */
export interface LineSettings {
  baud?: number;
  data?: 5 | 6 | 7 | 8;
  parity?: "none" | "even" | "odd";
  stop?: 1 | 2;
  flow?: "none" | "rtscts";
}

/** An open port that passes every byte as it is, and echoes none. A read and a write can be under way at once. */
export interface SerialDevice {
  /** Gives the count of bytes; null once the device has gone, or is closed. */
  read(buffer: Uint8Array): Promise<number | null>;
  /** Gives the count of bytes that were taken. */
  write(bytes: Uint8Array): Promise<number>;
  /** How many written bytes have yet to leave, if the system says. */
  unsentBytes?(): number;
  /** Safe to call twice. */
  close(): void;
}

/** What is said of a path that is some other kind of file. */
export const NOT_SERIAL = "it is not a serial port";
