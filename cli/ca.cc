#include <format>
#include <iostream>

#include "ca/ca_certificate.h"
#include "cli/ca_files.h"
#include "cli/making.h"
#include "cli/values.h"
#include "pkix/name_match.h"

namespace derkit::cli {
namespace {

ca::CaTerms terms_of(const CaArguments& arguments, Oids& oids) {
  const PointerArguments& pointers = arguments.pointers;
  ca::CaTerms terms{.lifetime = std::chrono::days(arguments.days),
                    .path_length = arguments.path_length,
                    .permitted = arguments.permitted,
                    .excluded = arguments.excluded,
                    .issuer_urls = pointers.issuer_urls,
                    .crl_urls = pointers.crl_urls,
                    .ocsp_urls = pointers.ocsp_urls,
                    .allows_weak_chain = arguments.weak_chain,
                    .is_rollover = arguments.rollover};
  if (!arguments.key_usages.empty()) {
    terms.usage = parse_key_usage(arguments.key_usages);
    terms.not_inherited.push_back(pkix::oid::key_usage);
  }
  for (const std::string& text : arguments.extended_key_usages)
    terms.purposes.push_back(oids.purpose(text, "--ext-key-usage"));
  for (const std::string& text : pointers.policies) terms.policies.push_back(oids.policy(text, "--policy"));
  for (const std::string& text : arguments.extensions) {
    if (const auto suppressed = parse_suppressed_extension(text)) {
      terms.not_inherited.push_back(oids.extension(*suppressed, "--extension"));
    } else {
      terms.extensions.push_back(parse_extension(text));
    }
  }
  return terms;
}

/// Throws Failure if `encoded`, which inherits nothing, would replace a certificate of the same subject and key that
/// has another key identifier, or name constraints where `encoded` has none.
void check_replaced_certificate(const CaArguments& arguments, der::Bytes encoded) {
  const auto replaced = pkix::read_certificates(read_replaced_file(request_destination(arguments)));
  if (!replaced) return;
  const pkix::OwnedCertificate current = require(pkix::OwnedCertificate::load(encoded), "the new certificate");
  for (const pkix::OwnedCertificate& previous : *replaced) {
    if (!pkix::same_name(previous->tbs.subject, current->tbs.subject) ||
        !der::equal(previous->tbs.public_key.subject_public_key.bytes(),
                    current->tbs.public_key.subject_public_key.bytes()))
      continue;
    const auto previous_id = pkix::find_extension(previous->extensions(), pkix::oid::subject_key_identifier);
    const auto current_id = pkix::find_extension(current->extensions(), pkix::oid::subject_key_identifier);
    const bool changes_key_id =
        previous_id && current_id && !der::equal(previous_id->value.bytes(), current_id->value.bytes());
    const bool drops_constraints = pkix::find_extension(previous->extensions(), pkix::NameConstraints::extension_id) &&
                                   !pkix::find_extension(current->extensions(), pkix::NameConstraints::extension_id);
    if (!changes_key_id && !drops_constraints) continue;
    throw Failure(std::format(
        "{}: the new certificate would {} of this CA; renew it with --from-cert, or choose another --out",
        arguments.out.value_or(""), changes_key_id ? "change the subjectKeyIdentifier" : "drop the nameConstraints"));
  }
}

void save_certificate(const CaArguments& arguments, const PrivateKey* key, const ca::CaCertificate& made) {
  if (!arguments.from_cert && !arguments.cross) check_replaced_certificate(arguments, made.certificate);
  for (const std::string& remark : made.remarks) warn(remark);
  save(arguments, key, made.certificate, !arguments.der, "CERTIFICATE");
}

int make_root(const CaArguments& arguments, const ca::CaTerms& terms) {
  const auto subject =
      require(pkix::parse_name(needed(arguments.subject, "a root needs --subject or --from-cert")), "--subject");
  warn_of_slips(*subject);
  with_signer(arguments, [&](const crypto::AnySigner& signer, const PrivateKey* key) {
    save_certificate(
        arguments, key,
        require(ca::make_root(choose_backend(arguments.backend), signer, *subject, terms), "the root cannot be made"));
  });
  return 0;
}

intake::Checked only_request_in(const CaArguments& arguments, const crypto::AnyBackend& backend) {
  const std::string path = needed(arguments.request, "--ca-key needs a request's file, --from-cert or --cross");
  const std::vector<intake::Checked> all =
      intake::Verifier(backend, arguments.weak_chain ? pkix::Policy::legacy() : pkix::Policy())
          .verify(read_small_file(path));
  if (all.size() != 1)
    throw Failure(path + ": the file holds " + std::to_string(all.size()) + " requests, and a CA is made of one");
  if (all[0].verdict().status == pkix::Status::malformed) throw Failure(path + ": " + all[0].verdict().reason);
  return all[0];
}

pkix::OwnedCertificate load_single_certificate(const std::string& path, std::string_view flag) {
  const auto all = require(pkix::read_certificates(read_small_file(path)), path);
  if (all.size() != 1)
    throw Failure(std::format("{}: the file holds {} certificates, and {} takes one", path, all.size(), flag));
  return all[0];
}

/// The certificate of `--cross` or `--from-cert`.
std::optional<pkix::OwnedCertificate> load_existing_certificate(const CaArguments& arguments) {
  if (arguments.cross) return load_single_certificate(*arguments.cross, "--cross");
  if (arguments.from_cert) return load_single_certificate(*arguments.from_cert, "--from-cert");
  return std::nullopt;
}

/// Returns the reason for rejection if `--subject` is given and differs from `subject`.
std::optional<std::string> check_expected_subject(const CaArguments& arguments, const pkix::Name& subject) {
  if (!arguments.subject || pkix::same_name(subject, *require(pkix::parse_name(*arguments.subject), "--subject")))
    return std::nullopt;
  return "the subject is " + pkix::quoted(pkix::to_string(subject)) + ", and not that of --subject";
}

int refuse(const std::string& why) {
  std::cerr << "derkit: refused: " + pkix::safe_text(why) + '\n';
  return 1;
}

int renew_root(const CaArguments& arguments, const pkix::OwnedCertificate& previous, const ca::CaTerms& terms) {
  if (arguments.new_key && !arguments.rollover)
    throw Failure("--from-cert retains the root's key; to replace it with --new-key, add --rollover");
  if (const auto reason = check_expected_subject(arguments, previous->tbs.subject)) return refuse(*reason);
  const auto renew = [&](const crypto::AnySigner& signer, const PrivateKey* key) {
    save_certificate(arguments, key,
                     require(ca::renew_root(choose_backend(arguments.backend), signer, *previous, terms),
                             "the root cannot be renewed"));
  };
  with_signer(arguments, renew, arguments.rollover ? nullptr : &previous);
  return 0;
}

int certify(const CaArguments& arguments, const std::optional<pkix::OwnedCertificate>& existing,
            const ca::CaTerms& terms) {
  const crypto::AnyBackend backend = choose_backend(arguments.backend);
  const auto request =
      existing && !arguments.request ? std::nullopt : std::optional(only_request_in(arguments, backend));
  if (request && !*request) return refuse(request->verdict().reason);
  const pkix::Name subject =
      existing ? pkix::Name((*existing)->tbs.subject) : (*request)->subject.value_or(pkix::Name());
  if (const auto reason = check_expected_subject(arguments, subject)) return refuse(*reason);
  const CaFiles files({.inputs = {},
                       .ca_key = arguments.ca_key,
                       .ca_key_password_file = arguments.ca_key_password_file,
                       .ca_cert = arguments.ca_cert},
                      backend);
  const crypto::AnySigner signer = files.signer(backend, parse_signing_options(arguments));
  const auto made = [&] {
    if (!existing) return ca::make_intermediate(backend, signer, files.chain(), *request, terms);
    if (arguments.cross) return ca::make_cross_certificate(backend, signer, files.chain(), **existing, terms);
    if (request) return ca::rekey_intermediate(backend, signer, files.chain(), **existing, *request, terms);
    return ca::renew_intermediate(backend, signer, files.chain(), **existing, terms);
  }();
  if (!made && made.error().cause() == pkix::Cause::policy) return refuse(made.error().message());
  save_certificate(arguments, nullptr, require(made, "the CA cannot be made"));
  std::cerr << "certified as a CA: " + pkix::safe_text(pkix::to_string(subject)) + '\n';
  return 0;
}

}  // namespace

int make_ca(const CaArguments& arguments) {
  if (!arguments.key && !arguments.ca_key)
    throw Failure("give --key for a root, or --ca-key for a CA below another; see --help");
  if (arguments.rollover && !arguments.cross && !arguments.from_cert)
    throw Failure("--rollover requires --cross or --from-cert");
  check_paths(arguments);
  check_retains_ca_key(arguments);
  Oids oids;
  const ca::CaTerms terms = terms_of(arguments, oids);
  const std::optional<pkix::OwnedCertificate> existing = load_existing_certificate(arguments);
  if (!arguments.key) return certify(arguments, existing, terms);
  return existing ? renew_root(arguments, *existing, terms) : make_root(arguments, terms);
}

}  // namespace derkit::cli
