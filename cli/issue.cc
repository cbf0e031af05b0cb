#include <format>

#include "ca/issuer.h"
#include "cli/batch.h"
#include "cli/profile_file.h"
#include "cli/signing_options.h"

namespace derkit::cli {
namespace {

/// An entry on each line. Blank lines and those that begin with `#` are passed over.
void add_allow_file(ca::AllowList& list, const std::string& path) {
  const pkix::Secret file = read_small_file(path, 64);
  std::string_view rest = der::as_text(file);
  take_prefix(rest, "\xEF\xBB\xBF");
  if (rest.find('\0') != std::string_view::npos)
    throw Failure(path + ": the text is not UTF-8; save the file as UTF-8");
  for (std::size_t number = 1; !rest.empty(); ++number) {
    std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    rest.remove_prefix(line.size());
    take_prefix(rest, "\r");
    take_prefix(rest, "\n");
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    line = line.substr(0, line.find_last_not_of(" \t") + 1);
    if (const auto objection = line.empty() || line.starts_with('#') ? pkix::Objection() : list.add(line))
      throw Failure(path + ": line " + std::to_string(number) + ": " + objection->message());
  }
}

ca::AllowList allow_list_of(const IssueArguments& arguments) {
  if (arguments.allowed.empty() && arguments.allow_files.empty())
    throw Failure("--allow is required, or else --allow-file; see --help");
  ca::AllowList list = require(ca::AllowList::of(arguments.allowed), "--allow");
  for (const std::string& path : arguments.allow_files) add_allow_file(list, path);
  return list;
}

ca::Profile profile_of(const IssueArguments& arguments, Oids& oids) {
  const auto apply_flags = [&](ca::Profile& profile) {
    const PointerArguments& pointers = arguments.pointers;
    if (arguments.days) profile.lifetime = std::chrono::days(*arguments.days);
    if (!pointers.issuer_urls.empty()) set_urls(pointers.issuer_urls, profile.issuer_url, profile.more_issuer_urls);
    if (!pointers.crl_urls.empty()) set_urls(pointers.crl_urls, profile.crl_url, profile.more_crl_urls);
    if (!pointers.ocsp_urls.empty()) set_urls(pointers.ocsp_urls, profile.ocsp_url, profile.more_ocsp_urls);
    for (const std::string& text : pointers.policies) profile.policies.push_back(oids.policy(text, "--policy"));
    profile.allows_weak_chain = profile.allows_weak_chain || arguments.weak_chain || arguments.legacy;
  };
  if (arguments.profile_file) return read_profile_file(*arguments.profile_file, oids, apply_flags);
  ca::Profile profile = built_in_profile(arguments.profile.value_or("tls-server")).value();
  apply_flags(profile);
  return profile;
}

ca::Issuer load_issuer(ca::Profile profile, const Authority& authority, const ca::AllowList& allowed,
                       const crypto::SigningOptions& signing) {
  const CaFiles& files = authority.files();
  // A subject part that --allow names is one that the CA has chosen to keep.
  for (const der::Oid& type : allowed.subject_parts()) profile.subject_parts.push_back(type);
  for (const std::string& remark : require(allowed.review(profile), "--allow")) warn("--allow: " + remark);
  const auto issuer =
      ca::Issuer::load(authority.backend(), files.signer(authority.backend(), signing), files.chain(), profile);
  if (!issuer) {
    const bool is_weak = issuer.error().cause() == pkix::Cause::policy && !profile.follows_baseline_requirements;
    throw Failure("nothing can be issued under " + files.chain_path() + ": " + issuer.error().message() +
                  (is_weak ? "; --weak-chain admits it" : ""));
  }
  for (const std::string& warning : issuer->warnings()) warn(warning);
  return *issuer;
}

class Issuing {
 public:
  Issuing(const IssueArguments& arguments, const ca::Profile& profile)
      : arguments_(&arguments),
        allowed_(allow_list_of(arguments)),
        authority_(arguments),
        issuer_(load_issuer(profile, authority_, allowed_, parse_signing_options(arguments))) {}

  const Authority& authority() const { return authority_; }

  Answer answer(const intake::Checked& request, std::string_view hint) const {
    const pkix::Result<ca::Prepared> prepared = issuer_.prepare(request, right_);
    const pkix::Result<der::Buffer> certificate = prepared ? issuer_.sign(*prepared) : prepared.error();
    Answer answer{.status = request && !certificate ? pkix::Status::rejected : request.verdict().status};
    // Neither a signer's nor a backend's failure is a decision about the request.
    answer.is_internal_error =
        !certificate && (prepared || certificate.error().cause() == pkix::Cause::backend_failure);
    if (request && !certificate) hint = get_issuer_hint(certificate.error().cause());
    if (certificate) answer.product = as_pem(*certificate);
    if (arguments_->json) {
      Members row;
      add_verdict(row, *request, authority_.backend());
      certificate ? add_issued(row, *prepared, std::exchange(answer.product, ""))
                  : add_refused(row, certificate.error());
      answer.after_index = std::move(row).take().append("}\n");
    } else {
      answer.after_index =
          certificate ? changes_line(*prepared) : refusal_line(certificate.error(), answer.is_internal_error, hint);
    }
    return answer;
  }

 private:
  std::string as_pem(der::Bytes certificate) const {
    return arguments_->chain ? issuer_.chain_as_pem(certificate) : pkix::to_pem("CERTIFICATE", certificate);
  }

  /// For a verified request that the issuer rejects. Empty if no flag helps.
  static std::string_view get_issuer_hint(pkix::Cause cause) {
    if (cause == pkix::Cause::needs_secret) return "--secret-file applies to every request";
    if (cause != pkix::Cause::needs_sender) return {};
    return "give --sender if the request came from an authenticated sender over a protected channel";
  }

  static std::vector<std::string> format_alt_names(const pkix::TbsCertificate& fields) {
    const auto extension = require(pkix::find_extension<pkix::SubjectAltName>(*fields.extensions), "the certificate");
    std::vector<std::string> names;
    for (const pkix::GeneralName& name : extension.value_or(pkix::SubjectAltName()))
      names.push_back(pkix::to_string(name));
    return names;
  }

  static void add_issued(Members& row, const ca::Prepared& prepared, const std::string& pem) {
    const pkix::TbsCertificate fields = prepared.fields();
    const std::vector<std::string> names = format_alt_names(fields);
    row.flag("issued", true)
        .text("serial", der::to_hex(fields.serial_number.bytes()))
        .text("serial_format", "hex")
        .text("issued_subject", pkix::to_string(fields.subject))
        .texts("issued_names", {names.begin(), names.end()})
        .text("not_before", der::to_string(fields.validity.not_before.date_time()))
        .text("not_after", der::to_string(fields.validity.not_after.date_time()))
        .texts("changes", {prepared.changes().begin(), prepared.changes().end()})
        .text("certificate", pem);
  }

  static void add_refused(Members& row, const pkix::Error& error) {
    row.flag("issued", false).text("refusal", error.message()).text("refusal_cause", to_string(error.cause()));
  }

  static std::string changes_line(const ca::Prepared& prepared) {
    std::string line;
    for (const std::string& change : prepared.changes()) line.append(line.empty() ? ": issued; " : "; ").append(change);
    return line.empty() ? line : line + '\n';
  }

  static std::string refusal_line(const pkix::Error& error, bool is_internal_error, std::string_view hint) {
    return std::format(": {}: {}{}{}\n", is_internal_error ? "failed" : "refused", pkix::safe_text(error.message()),
                       hint.empty() ? "" : "; ", hint);
  }

  const IssueArguments* arguments_;
  ca::AllowList allowed_;
  ca::Right right_ = allowed_;
  Authority authority_;
  ca::Issuer issuer_;
};

}  // namespace

int issue(const IssueArguments& arguments) {
  if (arguments.legacy && arguments.profile == "public-tls") throw Failure("--profile public-tls excludes --legacy");
  Oids oids;
  const ca::Profile profile = profile_of(arguments, oids);
  IssueArguments effective = arguments;
  if (profile.follows_baseline_requirements) effective.profile = "public-tls";  // Its rules are for verifying too.
  const Issuing issuing(effective, profile);
  return run_batch(
      arguments, issuing.authority(),
      {.json = arguments.json, .lines_are_remarks = !arguments.json, .success = "issued"},
      [&](const intake::Checked& request, std::string_view hint) { return issuing.answer(request, hint); });
}

}  // namespace derkit::cli
