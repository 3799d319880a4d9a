/** The numbers of pcapng that both its reader and its writer need. */

export const SECTION = 0x0a0d0d0a;
export const INTERFACE = 1;
export const ENHANCED_PACKET = 6;
export const BYTE_ORDER_MARK = 0x1a2b3c4d;
