#include "tests/fuzz/targets.h"
#include "crypto/detail/key_file.h"

#include <openssl/crmf.h>
#include <openssl/err.h>
#include <openssl/x509.h>

#include "crypto/openssl.h"
#include "intake/cmp_server.h"
#include "pkix/certificate_file.h"
#include "tests/fuzz/protected.h"
#include "tests/fuzz/revocation.h"
#include "tests/fuzz/seeds.h"
#include "tests/fuzz/servers.h"
#include "tests/speed/same_as_hand.h"
#include "tests/support/either_backend.h"
#include "tests/support/every_descriptor.h"
#include "tests/support/flatten.h"
#include "tests/support/modules.h"
#include "tests/support/requests.h"

namespace derkit::test {
namespace {

using Key = crypto::BasicPrivateKey<EitherBackend>;
const std::array backends{EitherBackend(cli::Library::cryptopp), EitherBackend(cli::Library::openssl)};

/// Strict and lenient parsing agree; a strict input is written back as it was, and a mended one is strict.
template <class T>
bool fuzz_schema(const Data& input) {
  const auto lenient = pkix::parse<T>(input);
  const auto strict = pkix::parse<T>(input, {.strict = true});
  check(strict.has_value() == (lenient && (lenient->deviations.bits & ~pkix::Deviations::tolerated(true).bits) == 0));
  if (!lenient) {
    check(lenient.error().offset <= input.size() && lenient.error().code != der::Errc::none);
    return false;
  }
  der::Result<pkix::Parsed<T>> careful;
  const pkix::detail::DecodeOptions options(pkix::default_policy);
  check(der::detail::decode_carefully<T>(input, options, careful) == lenient->deviations.bits && careful);
  const T& value = *lenient;
  check(!Flattener::of(value).empty());
  const auto written = der::encode(value);
  if (lenient->deviations.empty()) check(written && *written == input);
  if (written) check(pkix::parse<T>(*written)->deviations.empty());
  return true;
}

bool fuzz_der(const Data& input) {
  if (const auto id = der::decode<der::Oid>(input); id && input.size() < 100)
    check(der::equal(der::parse_oid(der::to_string(*id)), id->bytes()));
  return (int{fuzz_schema<EveryDescriptor>(input)} | int{fuzz_schema<Tree>(input)} |
          int{fuzz_schema<der::AnyText>(input)}) != 0;
}

bool fuzz_modules(const Data& input) {
  if (const auto real = der::decode<der::Real>(input); real && input.size() > 2 && input[2] >= 0x80)
    check(der::Real(real->to_double()).to_double() == real->to_double());
  return (int{fuzz_schema<ldap::Message>(input)} | int{fuzz_schema<kerberos::AsRequest>(input)} |
          int{fuzz_schema<Numbers>(input)}) != 0;
}

/// What comes out is DER in its tags and lengths, and stays as it is.
bool fuzz_ber(const Data& input) {
  const auto converted = der::from_ber(input);
  if (!converted) {
    check(converted.error().offset <= input.size());
    check(!der::decode<der::Any>(input) || converted.error().code == der::Errc::bad_bit_string);
    return false;
  }
  check(der::decode<der::Any>(*converted) && *der::from_ber(*converted) == *converted &&
        converted->size() <= 2 * input.size());
  return true;
}

/// What comes out is strict DER, which stays as it is; what was strict already can change only inside an ANY.
template <class T>
bool fuzz_ber_as(const Data& input) {
  const auto converted = der::from_ber<T>(input);
  const auto is_strict = [](der::Bytes bytes) {
    return pkix::parse<T>(bytes) && pkix::parse<T>(bytes)->deviations.empty();
  };
  if (!converted) {
    check(converted.error().offset <= input.size() || converted.error().offset == der::Error::no_offset);
    check(!is_strict(input) || !der::from_ber(input) || converted.error().code == der::Errc::too_deep ||
          converted.error().code == der::Errc::bad_bit_string);
    return false;
  }
  check(is_strict(*converted) && der::from_ber<T>(*converted).value_or({}) == *converted);
  check(!is_strict(input) || converted->size() == input.size());
  return true;
}

bool fuzz_ber_by_schema(const Data& input) {
  return (int{fuzz_ber_as<EveryDescriptor>(input)} | int{fuzz_ber_as<ldap::Message>(input)} |
          int{fuzz_ber_as<Numbers>(input)} | int{fuzz_ber_as<crmf::CertReqMessages>(input)}) != 0;
}

bool fuzz_cmp(const Data& input) {
  if (const auto envelope = crmf::parse_cmp(input)) check(envelope->request.size() < input.size());
  if (const auto message = cmp::parse(input)) fuzz_schema<cmp::Body>(der::to_buffer(message->body.encoded()));
  return fuzz_schema<crmf::CmpMessage>(input);
}

bool fuzz_cms(const Data& input) {
  const auto message = cms::parse(input);
  if (!message) return fuzz_schema<cms::PkiData>(input);
  check(fuzz_schema<cms::SignedContentInfo>(der::to_buffer(*message->bytes)));
  fuzz_schema<cms::PkiData>(der::to_buffer(message->content()));
  return true;
}

/// The answer does not depend on how the file is cut into reads.
bool fuzz_saved_forms(const Data& input) {
  const pkix::Limits limits{.request_bytes = 2048};
  const auto blocks = pkix::read_requests(input, limits);
  pkix::RequestReader dripping(
      [source = pkix::source_of(input)](std::span<std::uint8_t> buffer) { return source(buffer.first(3)); }, limits);
  for (const pkix::Block& block : blocks) {
    const auto again = dripping.next();
    check(again && again->bytes == block.bytes && again->error.has_value() == block.error.has_value());
  }
  check(!blocks.empty() && !dripping.next());
  return !blocks.front().error;
}

bool fuzz_names(const Data& input) {
  const std::string_view characters = der::as_text(input);
  if (const auto general = pkix::parse_general_name(characters))
    check(pkix::safe_text(to_string(**general)) == to_string(**general));
  const auto name = pkix::parse_name(characters);
  if (!name) return false;
  const std::string written = to_string(**name);
  check(pkix::safe_text(written) == written && pkix::same_name(**name, **name));
  // A value given in hex may be text that its attribute's type of string cannot hold, and a huge OID is not printed.
  if (characters.find('#') == std::string_view::npos && written.find("(an OID") == std::string::npos) {
    const auto again = pkix::parse_name(written);
    check(again && der::equal(again->encoded(), name->encoded()));
  }
  return true;
}

bool fuzz_pairs(const Data& input) {
  const auto pairs = crmf::Utf8Pair::parse(der::as_text(input));
  if (!pairs) return false;
  const auto again =
      crmf::Utf8Pair::write(*pairs).and_then([](const std::string& written) { return crmf::Utf8Pair::parse(written); });
  check(again && again->size() == pairs->size());
  for (std::size_t i = 0; i < pairs->size(); ++i) {
    const crmf::Utf8Pair& pair = (*pairs)[i];
    check(pair.name() == (*again)[i].name() && pair.value() == (*again)[i].value());
    if (const auto period = pair.validity()) check(*crmf::Utf8Pair::of_validity(*period).validity() == *period);
    for (const auto& name : pair.names().value_or({})) check(!to_string(*name).empty());
  }
  return true;
}

bool fuzz_keys(const Data& input) {
  const auto blocks = pkix::BlockReader(pkix::source_of(input)).next();
  // A key file may ask for ten million iterations, which is slow and finds nothing.
  const auto encrypted = blocks ? der::decode<crypto::detail::EncryptedPrivateKeyInfo>(blocks->bytes) : der::Error();
  pkix::detail::Review review;
  const auto scheme = review.decode<crypto::detail::PasswordScheme>(
      encrypted ? encrypted->algorithm.encoded_parameters() : der::Bytes(), "");
  const auto derivation =
      scheme.and_then([&](const auto& value) { return crypto::detail::read_pbkdf2(value.key_derivation, review); });
  const auto password =
      derivation && derivation->iterations < 1000 ? std::optional(der::as_bytes("correct horse")) : std::nullopt;
  const auto first = Key::load(input, password, backends[0]);
  const auto second = Key::load(input, password, backends[1]);
  if (second && second->public_key().algorithm.algorithm == pkix::oid::ed448) return true;
  check(first.has_value() == second.has_value() && (!first || first->public_key() == second->public_key()));
  return first.has_value();
}

struct Ca {
  pkix::OwnedCertificate certificate;
  std::array<Key, 2> keys;
};

const std::vector<Ca>& authorities() {
  static const std::vector<Ca> all = [] {
    std::vector<Ca> loaded;
    for (const std::string name : {"keys/ca-rsa", "keys/ca-ecdh", "keys/ca-dh"}) {
      const Data key = fixture(name + ".key.der");
      loaded.push_back({*pkix::OwnedCertificate::load(fixture(name + ".pem")),
                        {*Key::load(key, {}, backends[0]), *Key::load(key, {}, backends[1])}});
    }
    return loaded;
  }();
  return all;
}

bool fuzz_envelope(const Data& input) {
  if (!fuzz_schema<pkix::EnvelopedContentInfo>(input)) return false;
  const auto info = pkix::parse<pkix::EnvelopedContentInfo>(input);
  const pkix::EnvelopedData& envelope = *info->content.get_if<pkix::oid::enveloped_data>();
  for (const Ca& ca : authorities()) {
    const auto first = crypto::open(backends[0], envelope, {&ca.keys.at(0), &*ca.certificate});
    const auto second = crypto::open(backends[1], envelope, {&ca.keys.at(1), &*ca.certificate});
    // Wrong RSA padding goes on with a random key, which now and then unpads.
    if (&ca != authorities().data()) check(first.value_or({}) == second.value_or({}));
    check(first || first.error().cause() != pkix::Cause::backend_failure);
    check(second || second.error().cause() != pkix::Cause::backend_failure);
  }
  return true;
}

/// The backends agree, and no signature verifies but those of the seeds: a fuzzer cannot sign.
bool fuzz_verify(const Data& input) {
  const auto request = pkcs10::parse(input);
  const auto messages = crmf::parse(input);
  static const auto sender = *pkix::parse_name_or_general_name("CN=example.com");
  std::array<std::vector<pkix::Status>, 2> statuses;
  for (std::size_t i = 0; i < backends.size(); ++i) {
    const Ca& ca = authorities()[input.size() % authorities().size()];
    crypto::Context context{.policy = pkix::Policy::legacy(),
                            .trusted_ra = true,
                            .sender = *sender,
                            .secret = der::as_bytes("correct horse"),
                            .ca = {&ca.keys.at(i), &*ca.certificate}};
    context.policy.limits.mac_iterations = 20'000;
    if (request) statuses.at(i).push_back(pkcs10::verify_with(backends.at(i), *request, context).status);
    if (!messages) continue;
    for (const auto& verdict : crmf::verify_with(backends.at(i), *messages, context))
      statuses.at(i).push_back(verdict.status);
  }
  const Data ed448 = hex("06032b6571");
  check(statuses[0] == statuses[1] ||
        std::search(input.begin(), input.end(), ed448.begin(), ed448.end()) != input.end());
  if (request && statuses[0][0] == pkix::Status::verified) {
    static const std::vector<Data> seeds = request_seeds();
    const der::Bytes signed_part = request->info.received();
    check(
        std::ranges::any_of(seeds, [&](const Data& seed) { return !std::ranges::search(seed, signed_part).empty(); }));
  }
  return request || messages;
}

/// No backend fails, and what is verified was authenticated. Any CMP message gets an answer.
bool fuzz_intake(const Data& input) {
  static const Key key = *Key::load(fixture("enrolment/keys/ca.key"));
  static const auto certificate = *pkix::OwnedCertificate::load(fixture("enrolment/keys/ca.pem"));
  static const Data secret = fixture("enrolment/keys/secret.txt");
  const crypto::Context context{.policy = {.limits = {.mac_iterations = 2000}}, .ca = {&key}};
  const crypto::Trust trust{.secret = der::Bytes(secret).first(16),
                            .check_signer = [](const auto& /*query*/) { return pkix::Objection(); }};
  bool any_verified = false;
  for (const intake::Request& request :
       intake::verify_with(backends[1], input, context, input.size() % 4 == 0 ? crypto::Trust() : trust)) {
    check(request.verdict.cause != pkix::Cause::backend_failure);
    if (!request.verified()) continue;
    any_verified = true;
    check(request.key && (input.size() % 4 == 0 || request.envelope.value().authenticated()));
  }
  const intake::CmpServer<EitherBackend, Key> server(backends[1], authorities()[1].keys[1],
                                                     {authorities()[1].certificate}, context, {});
  if (const auto incoming = server.receive(input)) {
    const auto answer = server.answer(*incoming, nullptr,
                                      [](const auto& /*request*/) { return der::to_buffer(certificate.encoded()); });
    check(!answer || cmp::parse(answer->message).and_then([](const auto& sent) { return cmp::read_body(sent); }));
  }
  return any_verified;
}

/// The check on libcrypto's big numbers answers as its provider does. With the exponent 1, which only the rules before
/// a backend refuse, a signature is its own encoding, so the fuzzer chooses every byte of that.
bool fuzz_rsa(const Data& input) {
  static const auto provider = crypto::OpenSsl::in(nullptr, "provider=default");
  if (input.size() < 4 || input.size() > 600) return false;
  const der::Bytes numbers = der::Bytes(input).subspan(2);
  const std::array<std::uint8_t, 1> exponent{static_cast<std::uint8_t>(input[1] | 1)};
  const pkix::PublicKey key{.value = numbers.first(numbers.size() / 2), .exponent = exponent};
  if (key.value.size() < 64 || key.value[0] == 0 || key.value.back() % 2 == 0) return false;
  const pkix::SignatureScheme scheme{.hash = pkix::hashes.at(input[0] % pkix::hashes.size()).hash};
  const crypto::Signature signature{numbers.last(key.value.size())};
  const bool is_valid = crypto::OpenSsl::verify(key, scheme, {}, signature) == crypto::Outcome::valid;
  check(is_valid == (provider.verify(key, scheme, {}, signature) == crypto::Outcome::valid));
  return is_valid;
}

bool fuzz_versus_hand(const Data& input) {
  check(same_as_hand_coded(input));
  return pkcs10::parse(input) || crmf::parse(input);
}

template <class Object, class Encode>
Data i2d(Object* object, Encode encode) {
  Data bytes(static_cast<std::size_t>(std::max(encode(object, nullptr), 0)));
  std::uint8_t* at = bytes.data();
  if (!bytes.empty()) encode(object, &at);
  return bytes;
}

/// When both accept strict DER, they agree on the subject, the key and the signed bytes.
bool fuzz_versus_libcrypto(const Data& input) {
  const auto size = static_cast<long>(input.size());
  const std::uint8_t* at = input.data();
  bool compared = false;
  if (const auto ours = pkcs10::parse(input); ours && ours->deviations.empty()) {
    const std::unique_ptr<X509_REQ, decltype(&X509_REQ_free)> theirs(d2i_X509_REQ(nullptr, &at, size), X509_REQ_free);
    const std::uint8_t* key = nullptr;
    int key_size = 0;
    compared = theirs != nullptr;
    if (compared) {
      X509_PUBKEY_get0_param(nullptr, &key, &key_size, nullptr, X509_REQ_get_X509_PUBKEY(theirs.get()));
      check(i2d(X509_REQ_get_subject_name(theirs.get()), i2d_X509_NAME) == *der::encode(ours->info.subject));
      check(der::equal({key, static_cast<std::size_t>(key_size)}, ours->info.public_key.subject_public_key.bytes()));
      // libcrypto keeps the bytes that it verifies, and writes them first.
      const Data written = i2d(theirs.get(), i2d_X509_REQ);
      check(der::equal(der::first_element(der::first_element(written).content).encoded, ours->info.received()));
    }
  } else if (const auto messages = crmf::parse(input); messages && messages->deviations.empty()) {
    const std::unique_ptr<OSSL_CRMF_MSGS, decltype(&OSSL_CRMF_MSGS_free)> theirs(d2i_OSSL_CRMF_MSGS(nullptr, &at, size),
                                                                                 OSSL_CRMF_MSGS_free);
    compared = theirs != nullptr;
    if (compared) {
      const crmf::CertTemplate fields = messages->front().cert_req.cert_template;
      const X509_NAME* const subject =
          OSSL_CRMF_CERTTEMPLATE_get0_subject(OSSL_CRMF_MSG_get0_tmpl(sk_OSSL_CRMF_MSG_value(theirs.get(), 0)));
      check(static_cast<std::size_t>(sk_OSSL_CRMF_MSG_num(theirs.get())) == messages->size() &&
            fields.subject.has_value() == (subject != nullptr));
      if (fields.subject) check(i2d(subject, i2d_X509_NAME) == *der::encode(pkix::Name(*fields.subject)));
      // libcrypto 3.0 has no accessor for the template's key, but writes it back.
      const Data written = i2d(theirs.get(), i2d_OSSL_CRMF_MSGS);
      if (fields.public_key)
        check(fields.public_key->subject_public_key.length() == 0 ||
              !std::ranges::search(written, fields.public_key->subject_public_key.bytes()).empty());
    }
  }
  ERR_clear_error();
  return compared;
}

}  // namespace

const std::vector<FuzzTarget>& fuzz_targets() {
  static const std::vector<FuzzTarget> targets{
      {"der", fuzz_der, der_seeds},
      {"modules", fuzz_modules, module_seeds},
      {"ber", fuzz_ber, files_in<"modules">},
      {"ber_by_schema", fuzz_ber_by_schema, schema_seeds},
      {"pkcs10", fuzz_schema<pkcs10::CertificationRequest>, request_seeds},
      {"crmf", fuzz_schema<crmf::CertReqMessages>, request_seeds},
      {"cmp", fuzz_cmp, files_in<"cmp", "enrolment/cmp">},
      {"cms", fuzz_cms, enrolment_seeds},
      {"intake", fuzz_intake, enrolment_seeds},
      {"protected", fuzzing::fuzz_protected, fuzzing::protected_seeds},
      {"saved_state", fuzzing::fuzz_saved_state, fuzzing::saved_state_seeds},
      {"scep_server", fuzzing::fuzz_scep_server, fuzzing::scep_server_seeds},
      {"est_server", fuzzing::fuzz_est_server, fuzzing::est_server_seeds},
      {"ocsp", fuzzing::fuzz_ocsp, fuzzing::ocsp_seeds},
      {"revocations", fuzzing::fuzz_revocations, fuzzing::revocation_seeds},
      {"rsa", fuzz_rsa, rsa_seeds},
      {"saved_forms", fuzz_saved_forms, files_in<"forms", "invalid", "texts">},
      {"names", fuzz_names, name_seeds},
      {"pairs", fuzz_pairs, pair_seeds},
      {"keys", fuzz_keys, key_seeds},
      {"envelope", fuzz_envelope, files_in<"envelopes">},
      {"verify", fuzz_verify, request_seeds},
      {"versus_hand", fuzz_versus_hand, request_seeds},
      {"versus_libcrypto", fuzz_versus_libcrypto, request_seeds},
  };
  return targets;
}

}  // namespace derkit::test
