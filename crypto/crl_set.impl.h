#pragma once

#include <mutex>

#include "crypto/crl_set.h"
#include "crypto/detail/guard.h"
#include "crypto/detail/path_policy.h"
#include "pkix/block_reader.h"
#include "pkix/crl.h"
#include "pkix/detail/files/unread_values.h"
#include "pkix/name_match.h"
#include "pkix/name_text.h"

namespace derkit::crypto {

/// One complete CRL, RFC 5280 section 6.3.
class CrlSet::List {
 public:
  explicit List(Secret bytes) : bytes_(std::move(bytes)) {}

  /// What is not understood is refused here, where the operator sees it.
  Objection read() {
    const auto view = detail::Review().decode<pkix::CertificateList>(bytes_, "it", Cause::unreadable);
    if (!view) return view.error();
    view_ = *view;
    const auto fault = [](std::string_view words) {
      return Error(Cause::unreadable, pkix::detail::concat({"it ", words}));
    };
    if (view_.tbs.signature != view_.signature_algorithm) return fault("names two signature algorithms");
    if (view_.tbs.version && *view_.tbs.version != der::Integer(1)) return fault("is of an unknown version");
    if (!view_.tbs.next_update) return fault("has no nextUpdate, so nothing tells when it is stale");
    for (const pkix::Extension& extension : view_.extensions()) {
      if (extension.id == pkix::DeltaCrlIndicator::extension_id) return fault("is a delta CRL, which is not supported");
      if (extension.id == pkix::IssuingDistributionPoint::extension_id) {
        const auto scope = detail::Review().decode<pkix::IssuingDistributionPoint>(
            extension.value.bytes(), "its issuingDistributionPoint", Cause::unreadable);
        if (!scope) return scope.error();
        if (scope_ || scope->indirect || scope->only_some_reasons || scope->only_attribute_certificates ||
            (scope->name && !scope->name->holds<pkix::FullName>()))
          return fault(
              "is indirect, is for some reasons or for attribute certificates, or has a relative name; none of that is "
              "supported");
        scope_ = *scope;
      } else if (extension.critical) {
        return fault("has the critical extension " + pkix::oid_name(extension.id) + ", which is not understood");
      }
    }
    for (const pkix::RevokedCertificate& entry :
         view_.tbs.revoked.value_or(der::SequenceOf<pkix::RevokedCertificate>())) {
      for (const pkix::Extension& extension : entry.extensions.value_or(pkix::Extensions())) {
        if (extension.critical)
          return fault("has an entry with the critical extension " + pkix::oid_name(extension.id) +
                       ", which is not understood");
      }
      serial_numbers_.push_back(entry.serial_number.bytes());
    }
    std::sort(serial_numbers_.begin(), serial_numbers_.end(), is_before);
    return std::nullopt;
  }

  Bytes get_encoding() const { return bytes_; }
  const pkix::TbsCertList& fields() const { return view_.tbs; }

  bool lists(const pkix::Certificate& certificate) const {
    return std::binary_search(serial_numbers_.begin(), serial_numbers_.end(), certificate.tbs.serial_number.bytes(),
                              is_before);
  }

  /// Section 6.3.3 (b) (2).
  bool covers(const pkix::Certificate& certificate) const {
    if (!scope_) return true;
    const auto basic = extension_of<pkix::BasicConstraints>(certificate);
    if (basic && basic->ca ? bool{scope_->only_user_certificates} : bool{scope_->only_ca_certificates}) return false;
    if (!scope_->name) return true;
    const auto points = extension_of<pkix::CrlDistributionPoints>(certificate);
    if (!points) {
      // The default distribution point, from the last paragraph of section 6.3.3.
      return has_distribution_point(pkix::DirectoryName(pkix::Name(certificate.tbs.issuer))) ||
             has_any_distribution_point(extension_of<pkix::IssuerAltName>(certificate).value_or(pkix::IssuerAltName()));
    }
    return std::ranges::any_of(*points, [this](const pkix::DistributionPoint& point) {
      const pkix::FullName* const names =
          point.name && !point.crl_issuer && !point.reasons ? point.name->get_if<pkix::FullName>() : nullptr;
      return names != nullptr && has_any_distribution_point(*names);
    });
  }

  /// Hashing a long CRL takes time, so it is done once for each of the CA's keys.
  Objection check_signed_by(const pkix::Certificate& ca, const AnyBackend& backend, const pkix::Policy& policy) const {
    if (const auto usage = extension_of<pkix::KeyUsage>(ca); usage && !usage->has(pkix::Usage::crl_sign))
      return Error(Cause::untrusted_sender, "the CA's certificate lacks cRLSign");
    const Result<Buffer> key = pkix::detail::write_der(ca.tbs.public_key);
    if (!key) return key.error();
    const std::scoped_lock lock(mutex_);
    for (const auto& [known, outcome] : outcomes_) {
      if (known == *key) return outcome;
    }
    pkix::Policy own = policy;
    own.limits.request_bytes =
        std::max(own.limits.request_bytes, bytes_.size());  // The limit on work grows with this one.
    detail::Review review{&own};
    Objection outcome = detail::check_signature(backend, ca.tbs.public_key, view_.signature_algorithm,
                                                view_.tbs.received(), view_.signature, review);
    if (outcomes_.size() < 16 && (!outcome || outcome->cause() != Cause::backend_failure))
      outcomes_.emplace_back(*key, outcome);
    return outcome;
  }

 private:
  /// Requires an issuingDistributionPoint with a name.
  bool has_distribution_point(const pkix::GeneralName& name) const {
    return std::ranges::any_of(*scope_->name->get_if<pkix::FullName>(),
                               [&](const pkix::GeneralName& own) { return pkix::same_name(own, name); });
  }

  bool has_any_distribution_point(const der::SequenceOf<pkix::GeneralName>& names) const {
    return std::ranges::any_of(names, [this](const pkix::GeneralName& name) { return has_distribution_point(name); });
  }

  static bool is_before(Bytes a, Bytes b) {
    return a.size() != b.size() ? a.size() < b.size() : std::memcmp(a.data(), b.data(), a.size()) < 0;
  }

  /// The path's validation has refused a certificate in which one of these is unreadable.
  template <class T>
  static std::optional<T> extension_of(const pkix::Certificate& certificate) {
    const std::optional<pkix::Extension> extension = pkix::find_extension(certificate.extensions(), T::extension_id);
    if (!extension) return std::nullopt;
    return detail::Review().decode<T>(extension->value.bytes(), "").value_or(T());
  }

  Secret bytes_;
  pkix::CertificateList view_;
  std::optional<pkix::IssuingDistributionPoint> scope_;
  std::vector<Bytes> serial_numbers_;
  mutable std::mutex mutex_;
  mutable std::vector<std::pair<Buffer, Objection>> outcomes_;
};

DERKIT_CORE Result<CrlSet> CrlSet::load(const AnyBackend& backend, Bytes file, const pkix::Policy& policy) {
  return CrlSet(backend, detail::policy_for_paths(policy)).with(file);
}

DERKIT_CORE Result<CrlSet> CrlSet::with(Bytes file) const {
  CrlSet larger = *this;
  pkix::BlockReader reader(pkix::source_of(file),
                           {.request_bytes = std::max(file.size(), pkix::Limits().request_bytes)});
  const auto get_added = [&] { return std::span(larger.lists_).subspan(lists_.size()); };
  const auto check_no_binary_crl_is_unread = [&]() -> Objection {
    const auto was_read = [&](Bytes value) {
      return std::ranges::any_of(get_added(),
                                 [&](const auto& list) { return der::equal(list->get_encoding(), value); });
    };
    const auto is_crl = [](Bytes rest) { return pkix::identify(rest) == pkix::Kind::revocation_list; };
    const auto offset = pkix::detail::find_unread_binary_value(file, was_read, is_crl);
    if (!offset) return std::nullopt;
    return Error(Cause::unreadable, pkix::detail::concat({"the binary CRL at byte ", *offset,
                                                          " follows other data and was not read; convert it to PEM"}));
  };
  for (std::size_t number = 1; auto block = reader.next(); ++number) {
    if (block->kind == pkix::Kind::certificate) continue;
    // After text, the reader can take the revokedCertificates of a binary version 1 CRL for a block of its own.
    const bool is_other_value = !block->error && block->kind != pkix::Kind::revocation_list;
    if (auto objection = is_other_value ? check_no_binary_crl_is_unread() : Objection()) return *objection;
    const auto list = std::make_shared<List>(std::move(block->bytes));
    if (const Objection objection = block->error ? block->error : list->read())
      return Error(
          Cause::unreadable,
          pkix::detail::concat({"block ", number, " of the file is no CRL that can be used: ", objection->message()}));
    larger.lists_.push_back(list);
  }
  if (auto objection = check_no_binary_crl_is_unread()) return *objection;
  if (get_added().empty()) return Error(Cause::unreadable, "the file holds no CRL");
  if (pkix::detail::count_end_lines(file, "\n-----END X509 CRL") > get_added().size())
    return Error(Cause::unreadable, "a CRL in the file has an END line, but its BEGIN line is missing or corrupt");
  return larger;
}

DERKIT_CORE Objection CrlSet::operator()(const ValidPath& path) const {
  return detail::guarded([&]() -> Objection {
    const std::span<const pkix::Certificate> members = path.certificates;
    Objection first;
    for (std::size_t i = 0; i < members.size(); ++i) {
      bool is_revoked = false;
      const Objection objection =
          check(members[i], i + 1 != members.size() ? &members[i + 1] : nullptr, i == 0, is_revoked);
      if (is_revoked && path.is_revoked != nullptr) *path.is_revoked = true;
      if (is_revoked) return objection;
      if (!first) first = objection;
    }
    return first;
  });
}

/// An anchor has no parent. Nothing can verify a CRL about it then, and one is believed only where it revokes.
DERKIT_CORE Objection CrlSet::check(const pkix::Certificate& member, const pkix::Certificate* parent, bool is_signer,
                                    bool& is_revoked) const {
  using pkix::detail::concat;
  constexpr std::chrono::minutes skew(5);
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  const auto named = [](const pkix::Name& name) { return pkix::detail::quoted(pkix::to_string(name)); };
  const auto of_issuer = [&](std::string_view words) {
    return concat({"the CRL of ", named(member.tbs.issuer), words});
  };
  bool is_covered = false;
  Objection unusable;
  Objection stale;
  for (const std::shared_ptr<const List>& list : lists_) {
    if (!pkix::same_name(list->fields().issuer, member.tbs.issuer)) continue;
    if (const Objection wrong = parent != nullptr ? list->check_signed_by(*parent, backend_, policy_) : Objection()) {
      unusable = Error(wrong->cause() == Cause::backend_failure ? Cause::backend_failure : Cause::untrusted_sender,
                       of_issuer(" is not that CA's: " + wrong->message()));
      continue;
    }
    is_revoked = list->lists(member);
    if (is_revoked)
      return Error(Cause::untrusted_sender,
                   is_signer ? "its certificate is revoked"
                             : "the certificate of " + named(member.tbs.subject) + " above it is revoked");
    const der::DateTime from = list->fields().this_update.date_time();
    const der::DateTime to = list->fields().next_update->date_time();
    if (!list->covers(member)) {
      unusable = Error(Cause::untrusted_sender, of_issuer(" is for other certificates"));
    } else if (now + skew < from.time_point() || now > to.time_point()) {
      stale = Error(Cause::backend_failure, of_issuer(concat({" is stale or not yet valid: it is current only from ",
                                                              der::to_string(from), " to ", der::to_string(to)})));
    } else {
      is_covered = true;
    }
  }
  if (is_covered || parent == nullptr) return std::nullopt;
  if (stale || unusable) return stale ? stale : unusable;
  if (is_signer)
    return Error(Cause::untrusted_sender, "none of the CRLs is from its issuer " + named(member.tbs.issuer));
  return Error(Cause::untrusted_sender, concat({"no CRL covers the intermediate CA ", named(member.tbs.subject),
                                                ": a CRL from ", named(member.tbs.issuer), " is required"}));
}

}  // namespace derkit::crypto
