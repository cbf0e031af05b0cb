#pragma once

#include "ca/signature_scheme.h"
#include "cli/field_tree.h"
#include "cli/keys.h"
#include "cli/output.h"
#include "cli/overwrite_checks.h"
#include "cli/saving.h"
#include "cli/signing_options.h"
#include "cli/token.h"
#include "crypto/static_dh.h"
#include "intake/verifier.h"
#include "pkix/pem.h"
#include "pkix/slips.h"

// What `csr`, `crmf` and `ca` share: the key, the warnings, and saving.
namespace derkit::cli {

inline std::string needed(const std::optional<std::string>& argument, const std::string& complaint) {
  if (!argument) throw Failure(complaint);
  return *argument;
}

inline Destination key_destination(const MakeArguments& arguments) {
  return {needed(arguments.key, "--new-key needs --key, the file to save it in"), Destination::Access::owner_only,
          arguments.force};
}

inline Destination request_destination(const MakeArguments& arguments) {
  return {arguments.out == "-" ? std::nullopt : arguments.out, Destination::Access::everyone, arguments.force};
}

/// For a request that holds a secret. A file gets mode 0600. A pipe or a device has no mode to set, and unlike a new
/// key, a request goes there without `--force`.
inline Destination make_private_destination(const MakeArguments& arguments) {
  Destination destination = request_destination(arguments);
  check_destination(destination);
  destination.access = Destination::Access::owner_only;
  try {
    check_destination(destination);
  } catch (const Failure&) {  // Only the access has changed, so the path is written in place.
    destination.access = Destination::Access::everyone;
  }
  return destination;
}

/// Refuses early what saving would refuse, since making a key can take long.
inline void check_paths(const MakeArguments& arguments) {
  const Destination request = request_destination(arguments);
  if (arguments.new_key && !is_in_token(arguments.key)) {
    const Destination key = key_destination(arguments);
    if (collide(key, request))
      throw Failure(std::string(request.path ? "--out" : "standard output") + " is the key's own file");
    // Before the check of --out, whose error suggests --force.
    if (!key.overwrite) check_replaces_no_key(key, "omit --new-key to use that key, or choose another --key");
    check_destination(key);
  }
  check_output_destination(request);
}

/// For a command whose `--new-key` is a CA's. The previous key must still sign CRLs and cross-certificates.
inline void check_retains_ca_key(const MakeArguments& arguments) {
  if (!arguments.new_key || is_in_token(arguments.key)) return;
  check_replaces_no_key(key_destination(arguments),
                        "a new CA key never replaces one, even with --force, so choose another --key");
}

inline PrivateKey obtain_key(const MakeArguments& arguments) {
  if (is_in_token(arguments.key)) throw Failure("--key: a key in a token serves only for the signature of csr and ca");
  const crypto::AnyBackend backend = choose_backend(arguments.backend);
  if (!arguments.new_key)
    return load_key(needed(arguments.key, "--key is required"), arguments.password_file, backend, "--password-file");
  if (*arguments.new_key != "like-ca") return require(PrivateKey::generate(*arguments.new_key, backend), "--new-key");
  const auto ca = load_certificate(needed(arguments.ca_cert, "--new-key like-ca needs --ca-cert"));
  return require(PrivateKey::generate_like(ca->tbs.public_key, backend), "--new-key");
}

inline PrivateKey signer_for(const PrivateKey& key, const MakeArguments& arguments) {
  return require(key.with(parse_signing_options(arguments)), arguments.key.value_or(""));
}

/// Calls `work` with the signer that `--key` names, and with its key to save unless that is in a token. If
/// `certificate` is the key's, it selects the signature scheme.
inline void with_signer(const MakeArguments& arguments,
                        const std::function<void(const crypto::AnySigner&, const PrivateKey*)>& work,
                        const pkix::OwnedCertificate* certificate = nullptr) {
  if (!is_in_token(arguments.key)) {
    const PrivateKey key = obtain_key(arguments);
    if (certificate == nullptr || !crypto::is_key_of(key, **certificate)) return work(signer_for(key, arguments), &key);
    const auto scheme = require(ca::select_signature_scheme(**certificate, parse_signing_options(arguments)), "--key");
    return work(require(key.with_scheme(scheme), "--key"), &key);
  }
  TokenKey key{.uri = *arguments.key,
               .flag = "--key",
               .pin_flag = "--password-file",
               .certificates = certificate != nullptr ? certificate->encoded() : der::Bytes(),
               .signing = parse_signing_options(arguments),
               .new_type = arguments.new_key};
  if (arguments.password_file) key.pin = read_secret_file(*arguments.password_file);
  const crypto::AnySigner signer = open_token(key, choose_backend(arguments.backend));
  try {
    work(signer, nullptr);
  } catch (const Failure&) {
    if (arguments.new_key) warn("the new key stays in the token; leave out --new-key to use it");
    throw;
  }
}

inline crypto::StaticDh<crypto::AnyBackend> agreement_with(const PrivateKey& key, const pkix::Certificate& ca,
                                                           pkix::Hash hash) {
  return require(crypto::StaticDh<crypto::AnyBackend>::make(key, ca, hash, key.backend()), "--ca-cert");
}

inline void warn_of_slips(const pkix::Name& name, const pkix::GeneralNames& others = {}) {
  for (const std::string& slip : pkix::likely_slips(name, others)) warn(slip);
}

/// Of the last request in a message, which is the new one. Throws Failure if its proof of possession is wrong.
inline void warn_of_slips(der::Bytes made, const crypto::AnyBackend& backend) {
  const intake::Request request = *intake::Verifier(backend).verify(pkix::Block{pkix::to_secret(made)}).back();
  if (request.verdict.cause == pkix::Cause::wrong_proof)
    throw Failure("the new request does not verify: " + request.verdict.reason);
  const auto names = pkix::find_extension<pkix::SubjectAltName>(request.extensions).value_or(std::nullopt);
  warn_of_slips(request.subject.value_or(pkix::Name()), names.value_or(pkix::SubjectAltName()));
  if (request.crmf && request.crmf->cert_req.cert_template.issuer)
    warn_of_slips(*request.crmf->cert_req.cert_template.issuer);
  if (request.verdict.status == pkix::Status::malformed)
    warn("by default derkit itself cannot read this request: " + request.verdict.reason);
  if (request.verdict.status == pkix::Status::rejected)
    warn("by default this request is rejected: " + request.verdict.reason);
}

/// Whether `request` holds a field that `inspect` masks, or a password-based MAC, which allows an offline guessing
/// attack. A request that cannot be parsed counts as holding one.
inline bool holds_secret(const intake::Request& request) {
  const auto has_masked_field = [](const auto& fields) {
    return FieldTree::of(fields, {.show_secrets = false}) != FieldTree::of(fields, {.show_secrets = true});
  };
  if (request.pkcs10) return has_masked_field(*request.pkcs10);
  if (!request.crmf || has_masked_field(*request.crmf)) return true;
  const auto* const proof = request.crmf->popo ? request.crmf->popo->get_if<crmf::SignatureProof>() : nullptr;
  return proof != nullptr && proof->poposk_input && proof->poposk_input->auth_info.holds<crmf::PublicKeyMac>();
}

inline pkix::Secret key_file_content(const MakeArguments& arguments, const PrivateKey& key) {
  if (!arguments.password_file) return pkix::to_pem<pkix::Secret>("PRIVATE KEY", key.pkcs8());
  return pkix::to_pem<pkix::Secret>(
      "ENCRYPTED PRIVATE KEY",
      require(key.encrypted_pkcs8(read_new_secret_file(*arguments.password_file)), "--password-file"));
}

/// Saves what was made, and a new key with it.
inline void save(const MakeArguments& arguments, const PrivateKey* key, der::Bytes made, bool as_pem,
                 std::string_view label, bool is_private = false) {
  const std::string pem = pkix::to_pem(label, made);
  const bool saves_key = arguments.new_key && key != nullptr;
  const pkix::Secret key_file = saves_key ? key_file_content(arguments, *key) : pkix::Secret();
  std::vector<Output> outputs;
  if (saves_key) outputs.push_back({key_destination(arguments), key_file});
  outputs.push_back({is_private ? make_private_destination(arguments) : request_destination(arguments),
                     as_pem ? der::as_bytes(pem) : made});
  save_all(outputs);
}

inline void save_request(const MakeArguments& arguments, const PrivateKey* key, der::Bytes request, bool as_pem,
                         std::string_view label) {
  const crypto::AnyBackend backend = choose_backend(arguments.backend);
  warn_of_slips(request, backend);
  // With --after, the secret may be in an earlier request of the message.
  const bool is_private = std::ranges::any_of(intake::Verifier(backend).open(pkix::Block{pkix::to_secret(request)}),
                                              [](const intake::Checked& each) { return holds_secret(*each); });
  save(arguments, key, request, as_pem, label, is_private);
}

}  // namespace derkit::cli
