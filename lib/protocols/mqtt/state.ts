/** What the two directions of an MQTT connection must know of each other. */

export class MqttState {
  /** The protocol level: 4 for 3.1.1. Undefined until a CONNECT has been seen. */
  version: number | undefined;
}
