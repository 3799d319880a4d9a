/** The names of TLS's numbers, as in its RFCs and IANA's registries. */

import { knownSuiteName } from "./cipher_suites.ts";

export const TLS_1_0 = 0x0301;
export const TLS_1_2 = 0x0303;
export const TLS_1_3 = 0x0304;

/** Reads a table of the form `1=first 2=second`. */
function table(entries: string): Map<number, string> {
  return new Map(entries.trim().split(/\s+/).map((entry) => [parseInt(entry), entry.split("=")[1]]));
}

const CONTENT_TYPES = table("20=ChangeCipherSpec 21=Alert 22=Handshake 23=ApplicationData 24=Heartbeat");

const VERSIONS = table("0x0300=SSLv3 0x0301=TLSv1 0x0302=TLSv1.1 0x0303=TLSv1.2 0x0304=TLSv1.3");

const HANDSHAKE_TYPES = table(`
  0=HelloRequest 1=ClientHello 2=ServerHello 4=NewSessionTicket 5=EndOfEarlyData 8=EncryptedExtensions 11=Certificate
  12=ServerKeyExchange 13=CertificateRequest 14=ServerHelloDone 15=CertificateVerify 16=ClientKeyExchange 20=Finished
  21=CertificateURL 22=CertificateStatus 23=SupplementalData 24=KeyUpdate 25=CompressedCertificate`);

const EXTENSIONS = table(`
  0=server_name 1=max_fragment_length 5=status_request 10=supported_groups 11=ec_point_formats 13=signature_algorithms
  15=heartbeat 16=application_layer_protocol_negotiation 18=signed_certificate_timestamp 21=padding 22=encrypt_then_mac
  23=extended_master_secret 27=compress_certificate 28=record_size_limit 34=delegated_credential 35=session_ticket
  41=pre_shared_key 42=early_data 43=supported_versions 44=cookie 45=psk_key_exchange_modes 47=certificate_authorities
  49=post_handshake_auth 50=signature_algorithms_cert 51=key_share 0xfe0d=encrypted_client_hello
  0xff01=renegotiation_info`);

const ALERTS = table(`
  0=close_notify 10=unexpected_message 20=bad_record_mac 21=decryption_failed 22=record_overflow
  30=decompression_failure 40=handshake_failure 41=no_certificate 42=bad_certificate 43=unsupported_certificate
  44=certificate_revoked 45=certificate_expired 46=certificate_unknown 47=illegal_parameter 48=unknown_ca
  49=access_denied 50=decode_error 51=decrypt_error 60=export_restriction 70=protocol_version 71=insufficient_security
  80=internal_error 86=inappropriate_fallback 90=user_canceled 100=no_renegotiation 109=missing_extension
  110=unsupported_extension 111=certificate_unobtainable 112=unrecognized_name 113=bad_certificate_status_response
  114=bad_certificate_hash_value 115=unknown_psk_identity 116=certificate_required 120=no_application_protocol
  121=ech_required`);

/** The name of a number that has none. GREASE values (RFC 8701) are sent only to be ignored. */
function unnamed(id: number): string {
  const isGrease = (id & 0x0f0f) === 0x0a0a && id >> 8 === (id & 0xff);
  return isGrease ? "GREASE" : `0x${id.toString(16).padStart(4, "0")}`;
}

export function contentTypeName(type: number): string {
  return CONTENT_TYPES.get(type)!;
}

export function versionName(version: number): string {
  return VERSIONS.get(version) ?? unnamed(version);
}

export function suiteName(id: number): string {
  return knownSuiteName(id) ?? unnamed(id);
}

/** Undefined for a type that is not known. */
export function handshakeName(type: number): string | undefined {
  return HANDSHAKE_TYPES.get(type);
}

export function extensionName(type: number): string {
  return EXTENSIONS.get(type) ?? unnamed(type);
}

export function alertName(code: number): string {
  return ALERTS.get(code) ?? `alert_${code}`;
}
