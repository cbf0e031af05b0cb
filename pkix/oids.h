#pragma once

#include "der/oid.h"

namespace derkit::pkix::oid {

// Attributes of names, RFC 5280 appendix A and RFC 4519
inline constexpr der::Oid common_name = der::oid<"2.5.4.3">;
inline constexpr der::Oid surname = der::oid<"2.5.4.4">;
inline constexpr der::Oid serial_number = der::oid<"2.5.4.5">;
inline constexpr der::Oid country = der::oid<"2.5.4.6">;
inline constexpr der::Oid locality = der::oid<"2.5.4.7">;
inline constexpr der::Oid state = der::oid<"2.5.4.8">;
inline constexpr der::Oid street = der::oid<"2.5.4.9">;
inline constexpr der::Oid organization = der::oid<"2.5.4.10">;
inline constexpr der::Oid organizational_unit = der::oid<"2.5.4.11">;
inline constexpr der::Oid title = der::oid<"2.5.4.12">;
inline constexpr der::Oid description = der::oid<"2.5.4.13">;
inline constexpr der::Oid business_category = der::oid<"2.5.4.15">;
inline constexpr der::Oid postal_code = der::oid<"2.5.4.17">;
inline constexpr der::Oid given_name = der::oid<"2.5.4.42">;
inline constexpr der::Oid initials = der::oid<"2.5.4.43">;
inline constexpr der::Oid generation_qualifier = der::oid<"2.5.4.44">;
inline constexpr der::Oid dn_qualifier = der::oid<"2.5.4.46">;
inline constexpr der::Oid pseudonym = der::oid<"2.5.4.65">;
inline constexpr der::Oid organization_identifier = der::oid<"2.5.4.97">;
inline constexpr der::Oid user_id = der::oid<"0.9.2342.19200300.100.1.1">;
inline constexpr der::Oid domain_component = der::oid<"0.9.2342.19200300.100.1.25">;
inline constexpr der::Oid email_address = der::oid<"1.2.840.113549.1.9.1">;

// Attributes of requests, RFC 2985
inline constexpr der::Oid unstructured_name = der::oid<"1.2.840.113549.1.9.2">;
inline constexpr der::Oid challenge_password = der::oid<"1.2.840.113549.1.9.7">;
inline constexpr der::Oid extension_request = der::oid<"1.2.840.113549.1.9.14">;
inline constexpr der::Oid microsoft_extension_request = der::oid<"1.3.6.1.4.1.311.2.1.14">;
inline constexpr der::Oid statement_of_possession = der::oid<"1.3.6.1.4.1.22112.2.1">;  // RFC 9883

// Attributes of requests that hold secrets, RFC 7894
inline constexpr der::Oid otp_challenge = der::oid<"1.2.840.113549.1.9.16.2.56">;
inline constexpr der::Oid revocation_challenge = der::oid<"1.2.840.113549.1.9.16.2.57">;
inline constexpr der::Oid est_identity_linking = der::oid<"1.2.840.113549.1.9.16.2.58">;

// Extensions and key purposes, RFC 5280 section 4.2
inline constexpr der::Oid subject_key_identifier = der::oid<"2.5.29.14">;
inline constexpr der::Oid key_usage = der::oid<"2.5.29.15">;
inline constexpr der::Oid subject_alt_name = der::oid<"2.5.29.17">;
inline constexpr der::Oid issuer_alt_name = der::oid<"2.5.29.18">;
inline constexpr der::Oid basic_constraints = der::oid<"2.5.29.19">;
inline constexpr der::Oid authority_key_identifier = der::oid<"2.5.29.35">;
inline constexpr der::Oid extended_key_usage = der::oid<"2.5.29.37">;
inline constexpr der::Oid server_auth = der::oid<"1.3.6.1.5.5.7.3.1">;
inline constexpr der::Oid client_auth = der::oid<"1.3.6.1.5.5.7.3.2">;
inline constexpr der::Oid code_signing = der::oid<"1.3.6.1.5.5.7.3.3">;
inline constexpr der::Oid email_protection = der::oid<"1.3.6.1.5.5.7.3.4">;
inline constexpr der::Oid time_stamping = der::oid<"1.3.6.1.5.5.7.3.8">;
inline constexpr der::Oid ocsp_signing = der::oid<"1.3.6.1.5.5.7.3.9">;
inline constexpr der::Oid user_principal_name = der::oid<"1.3.6.1.4.1.311.20.2.3">;

// Keys and signatures
inline constexpr der::Oid pkcs1 = der::oid<"1.2.840.113549.1.1">;
inline constexpr der::Oid rsa_encryption = der::oid<"1.2.840.113549.1.1.1">;
inline constexpr der::Oid rsaes_oaep = der::oid<"1.2.840.113549.1.1.7">;
inline constexpr der::Oid mgf1 = der::oid<"1.2.840.113549.1.1.8">;
inline constexpr der::Oid p_specified = der::oid<"1.2.840.113549.1.1.9">;
inline constexpr der::Oid rsassa_pss = der::oid<"1.2.840.113549.1.1.10">;
inline constexpr der::Oid ec_public_key = der::oid<"1.2.840.10045.2.1">;
inline constexpr der::Oid ecdsa_signatures = der::oid<"1.2.840.10045.4">;
inline constexpr der::Oid nist_signatures = der::oid<"2.16.840.1.101.3.4.3">;
inline constexpr der::Oid ed25519 = der::oid<"1.3.101.112">;
inline constexpr der::Oid ed448 = der::oid<"1.3.101.113">;
inline constexpr der::Oid dsa = der::oid<"1.2.840.10040.4.1">;
inline constexpr der::Oid dsa_with_sha1 = der::oid<"1.2.840.10040.4.3">;
inline constexpr der::Oid dh_public_number = der::oid<"1.2.840.10046.2.1">;

// Hashes and MACs
inline constexpr der::Oid md5 = der::oid<"1.2.840.113549.2.5">;
inline constexpr der::Oid sha1 = der::oid<"1.3.14.3.2.26">;
inline constexpr der::Oid sha224 = der::oid<"2.16.840.1.101.3.4.2.4">;
inline constexpr der::Oid sha256 = der::oid<"2.16.840.1.101.3.4.2.1">;
inline constexpr der::Oid sha384 = der::oid<"2.16.840.1.101.3.4.2.2">;
inline constexpr der::Oid sha512 = der::oid<"2.16.840.1.101.3.4.2.3">;
inline constexpr der::Oid sha3_224 = der::oid<"2.16.840.1.101.3.4.2.7">;
inline constexpr der::Oid sha3_256 = der::oid<"2.16.840.1.101.3.4.2.8">;
inline constexpr der::Oid sha3_384 = der::oid<"2.16.840.1.101.3.4.2.9">;
inline constexpr der::Oid sha3_512 = der::oid<"2.16.840.1.101.3.4.2.10">;
inline constexpr der::Oid hmac_sha1 = der::oid<"1.3.6.1.5.5.8.1.2">;
inline constexpr der::Oid hmac_with_sha1 = der::oid<"1.2.840.113549.2.7">;
inline constexpr der::Oid hmac_with_sha224 = der::oid<"1.2.840.113549.2.8">;
inline constexpr der::Oid hmac_with_sha256 = der::oid<"1.2.840.113549.2.9">;
inline constexpr der::Oid hmac_with_sha384 = der::oid<"1.2.840.113549.2.10">;
inline constexpr der::Oid hmac_with_sha512 = der::oid<"1.2.840.113549.2.11">;
inline constexpr der::Oid des_mac = der::oid<"1.3.14.3.2.10">;
inline constexpr der::Oid aes128_gmac = der::oid<"2.16.840.1.101.3.4.1.9">;
inline constexpr der::Oid aes192_gmac = der::oid<"2.16.840.1.101.3.4.1.29">;
inline constexpr der::Oid aes256_gmac = der::oid<"2.16.840.1.101.3.4.1.49">;
inline constexpr der::Oid password_based_mac = der::oid<"1.2.840.113533.7.66.13">;
inline constexpr der::Oid pbkdf2 = der::oid<"1.2.840.113549.1.5.12">;
inline constexpr der::Oid pbes2 = der::oid<"1.2.840.113549.1.5.13">;
inline constexpr der::Oid pbmac1 = der::oid<"1.2.840.113549.1.5.14">;

// Ciphers and CMS
inline constexpr der::Oid des_cbc = der::oid<"1.3.14.3.2.7">;
inline constexpr der::Oid des_ede3_cbc = der::oid<"1.2.840.113549.3.7">;
inline constexpr der::Oid aes128_cbc = der::oid<"2.16.840.1.101.3.4.1.2">;
inline constexpr der::Oid aes192_cbc = der::oid<"2.16.840.1.101.3.4.1.22">;
inline constexpr der::Oid aes256_cbc = der::oid<"2.16.840.1.101.3.4.1.42">;
inline constexpr der::Oid des_ede3_wrap = der::oid<"1.2.840.113549.1.9.16.3.6">;
inline constexpr der::Oid aes128_wrap = der::oid<"2.16.840.1.101.3.4.1.5">;
inline constexpr der::Oid aes192_wrap = der::oid<"2.16.840.1.101.3.4.1.25">;
inline constexpr der::Oid aes256_wrap = der::oid<"2.16.840.1.101.3.4.1.45">;
inline constexpr der::Oid esdh = der::oid<"1.2.840.113549.1.9.16.3.5">;
inline constexpr der::Oid data = der::oid<"1.2.840.113549.1.7.1">;
inline constexpr der::Oid enveloped_data = der::oid<"1.2.840.113549.1.7.3">;
inline constexpr der::Oid enc_key_with_id = der::oid<"1.2.840.113549.1.9.16.1.21">;

// Controls and regInfo, RFC 4211 sections 6 and 7
inline constexpr der::Oid reg_token = der::oid<"1.3.6.1.5.5.7.5.1.1">;
inline constexpr der::Oid authenticator = der::oid<"1.3.6.1.5.5.7.5.1.2">;
inline constexpr der::Oid pki_publication_info = der::oid<"1.3.6.1.5.5.7.5.1.3">;
inline constexpr der::Oid pki_archive_options = der::oid<"1.3.6.1.5.5.7.5.1.4">;
inline constexpr der::Oid old_cert_id = der::oid<"1.3.6.1.5.5.7.5.1.5">;
inline constexpr der::Oid protocol_encr_key = der::oid<"1.3.6.1.5.5.7.5.1.6">;
inline constexpr der::Oid utf8_pairs = der::oid<"1.3.6.1.5.5.7.5.2.1">;
inline constexpr der::Oid cert_req = der::oid<"1.3.6.1.5.5.7.5.2.2">;

}  // namespace derkit::pkix::oid
