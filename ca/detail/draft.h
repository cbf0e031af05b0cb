#pragma once

#include "ca/detail/request_authentication.h"
#include "ca/detail/subject_grant.h"
#include "ca/detail/tbs.h"
#include "intake/request.h"

namespace derkit::ca::detail {

/// Writes the TBSCertificate for one request whose proof is settled.
class Draft {
 public:
  Draft(const Authority& authority, const intake::Request& request, const Right& right, const Amendments& amendments,
        std::vector<std::string>& changes)
      : authority_(&authority),
        request_(&request),
        right_(right),
        amendments_(&amendments),
        changes_(&changes),
        grant_(authority.profile, right_, changes) {}

  pkix::Result<der::Buffer> write(Seconds now) {
    if (!request_->key) return refusal({"the request has no key"});
    if (auto objection = check_amendments()) return *objection;
    if (auto objection = check_request_authentication(*request_, *amendments_)) return *objection;
    if (now < authority_->start || now > authority_->end) return *check_dates(authority_->chain, now);
    const auto key = pkix::read_public_key(*request_->key);
    if (!key) return key.error();
    if (auto objection = check_key(*key)) return *objection;
    const auto spki = pkix::detail::write_public_key(request_->key->algorithm, *key);
    if (!spki) return spki.error();
    const auto subject = grant_names();
    if (!subject) return subject.error();
    if (auto objection = add_extensions(*key, **spki, **subject)) return *objection;
    if (profile().follows_baseline_requirements) {
      if (auto objection =
              baseline::check_certificate({**subject, **spki, extensions_}, *key, grant_.names(), authority_->backend))
        return *objection;
    }
    note_extensions(request_->extensions, extensions_, pkix::oid::subject_alt_name, *changes_);

    const pkix::Secret serial = new_serial_number(authority_->backend);
    return pkix::detail::write_der(Tbs{.serial_number = der::Integer::from_bytes(serial),
                                       .signature = der::Any(authority_->algorithm.encoded()),
                                       .issuer = der::Any(authority_->own().subject.received()),
                                       .validity = validity(now),
                                       .subject = der::Any(subject->encoded()),
                                       .public_key = der::Any(spki->encoded()),
                                       .extensions = pkix::ExtensionList(extensions_)});
  }

 private:
  const Profile& profile() const { return authority_->profile; }

  Objection check_amendments() const {
    if (amendments_->max_lifetime && *amendments_->max_lifetime <= profile().backdating)
      return mistake({"the amendments' lifetime is no longer than the profile's backdating"});
    if (amendments_->subject && profile().follows_baseline_requirements)
      return baseline::breach("the CA may add nothing to the subject", "7.1.2.7.2");
    return check_own_extensions(amendments_->extensions, profile(), Issues::to_subscribers, profile().extensions);
  }

  const pkix::KeyUsage& usage_of(const pkix::PublicKey& key) const {
    const KeyUsages& usages = profile().usages;
    switch (key.type) {
      case pkix::KeyType::rsa: return key.pss_only ? usages.signing : usages.rsa;
      case pkix::KeyType::ec: return usages.ec;
      case pkix::KeyType::dh: return usages.dh;
      case pkix::KeyType::ml_kem: return usages.ml_kem;
      default: return usages.signing;
    }
  }

  Objection check_key(const pkix::PublicKey& key) const {
    if (usage_of(key).mask() == 0) return refusal({"the profile certifies no ", pkix::to_string(key), " key"});
    return pkix::same_key(key, authority_->key) ? refusal({"the request's key is the issuer's own"}) : Objection();
  }

  /// Returns the subject.
  pkix::Result<der::Owned<pkix::Name>> grant_names() {
    const auto names = pkix::find_extension<pkix::SubjectAltName>(request_->extensions);
    if (!names) return names.error();
    if (auto objection = grant_.add_own(*amendments_)) return *objection;
    if (auto objection = grant_.consider(names->value_or(pkix::SubjectAltName()))) return *objection;
    SubjectGrant subject_grant(*authority_, right_, grant_, *changes_);
    pkix::Result<der::Owned<pkix::Name>> subject =
        subject_grant.grant(request_->subject.value_or(pkix::Name()), *amendments_);
    if (!subject) return subject;
    // One that is also for clients may name a client instead.
    const bool may_name_a_client =
        !is_only_for_servers(profile()) && (!grant_.names().empty() || subject_grant.has_common_name());
    if (has(profile().purposes, pkix::oid::server_auth) && !grant_.names_a_server() && !may_name_a_client)
      return refusal({"the request names no server: it has no host or address that the profile grants"});
    // Anyone can copy an encrypted key into a request of their own (RFC 4211 section 4.2.1).
    if (request_->key_owner && !subject_grant.is_for(**request_->key_owner, **subject))
      return refusal({"the encrypted key is that of ", pkix::detail::quoted(to_string(**request_->key_owner)),
                      ", whom the certificate would not name"});
    // A path's validation would take it for the CA's own, and exempt it from name constraints.
    if (is_the_issuers(**subject)) return refusal({"the subject is the issuer's own"});
    for (const Fence& fence : authority_->fences) {
      if (auto objection = check_within(fence, **subject)) return *objection;
    }
    return subject;
  }

  /// Most subjects differ from it in their number of parts or of dots, which is far cheaper to see.
  bool is_the_issuers(const pkix::Name& subject) const {
    const pkix::Name& own = authority_->own().subject;
    if (subject.size() != own.size()) return false;
    const auto dots = [](const pkix::Name& name) {
      return std::ranges::count(pkix::attribute_text(name, pkix::oid::common_name).value_or(""), '.');
    };
    const bool has_only_single_parts = std::ranges::all_of(own, [](const auto& rdn) { return rdn.size() == 1; });
    return (!has_only_single_parts || dots(subject) == dots(own)) && pkix::same_name(subject, own);
  }

  Objection check_within(const Fence& fence, const pkix::Name& subject) const {
    for (const pkix::GeneralName& name : grant_.names()) {
      if (auto objection = fence.check(name)) return objection;
    }
    if (auto objection = fence.check_subject(subject)) return objection;
    // The request's common names that read as names are among those above, and the CA's own need not be.
    if (auto objection = amendments_->subject ? fence.check_common_names(subject) : Objection()) return objection;
    // A client looks for a server's host in the common name only if the alternative names have none.
    return grant_.has_any<pkix::DnsName>() ? Objection()
                                           : fence.check_without_hosts(subject, may_be_for_servers(profile()));
  }

  template <class T>
  Objection add(const T& value, bool critical, der::Buffer& storage) {
    auto encoded = pkix::detail::write_der(value);
    if (!encoded) return encoded.error();
    storage = *std::move(encoded);
    extensions_.push_back({T::extension_id, critical, der::OctetString(storage)});
    return std::nullopt;
  }

  Objection add_extensions(const pkix::PublicKey& key, const pkix::SubjectPublicKeyInfo& spki,
                           const pkix::Name& subject) {
    extensions_.reserve(authority_->extensions.size() + 3);
    if (auto objection = add(usage_of(key), true, usage_)) return objection;
    for (const auto& extension : authority_->extensions) extensions_.push_back(*extension);
    for (const auto& extension : amendments_->extensions) extensions_.push_back(*extension);
    if (profile().has_subject_key_id) {
      const pkix::Secret id = key_identifier(authority_->backend, spki);
      if (auto objection = add(pkix::SubjectKeyIdentifier(id), false, key_id_)) return objection;
    }
    // Critical if it is all that names the subject (RFC 5280 section 4.2.1.6).
    return grant_.names().empty() ? Objection() : add(pkix::SubjectAltName(grant_.names()), subject.empty(), names_);
  }

  pkix::Validity validity(Seconds now) {
    using std::chrono::seconds;
    if (request_->crmf && request_->crmf->cert_req.cert_template.validity)
      changes_->emplace_back("replaced the validity with the profile's");
    seconds lifetime = std::min(profile().lifetime, amendments_->max_lifetime.value_or(seconds::max()));
    if (const auto most = baseline::longest_lifetime(now); profile().follows_baseline_requirements && lifetime > most) {
      changes_->push_back(concat(
          {"cut the lifetime to ", static_cast<std::size_t>(most.count()), " days (Baseline Requirements 6.3.2)"}));
      lifetime = most;
    }
    return validity_under(*authority_, now, lifetime, *changes_);
  }

  const Authority* authority_;
  const intake::Request* request_;
  RightParts right_;
  const Amendments* amendments_;
  std::vector<std::string>* changes_;
  NameGrant grant_;
  std::vector<pkix::Extension> extensions_;
  der::Buffer usage_;
  der::Buffer key_id_;
  der::Buffer names_;
};

}  // namespace derkit::ca::detail
