#pragma once

#include "cli/ca_files.h"
#include "crypto/blocklist.h"
#include "crypto/crl_set.h"
#include "crypto/openssl_trust.h"
#include "intake/verifier.h"
#include "pkix/key_checks.h"

namespace derkit::cli {

/// What the flags say that the CA knows, and the verifier that is made of it. It owns what that points to.
class Authority {
 public:
  explicit Authority(const ReadArguments& arguments)
      : backend_(choose_backend("")),
        files_(arguments, backend_),
        verifier_(require(intake::Verifier::make(backend_, {}, own_keys()), "--ca-key")) {}

  explicit Authority(const VerifyArguments& arguments)
      : backend_(choose_backend(arguments.backend)),
        files_(arguments, backend_),
        is_one_by_one_(arguments.multi_buffer == "off"),
        verifier_(make_verifier(arguments)) {
    const std::string_view obstacle = arguments.multi_buffer == "on" ? obstacle_to_lanes(backend_) : "";
    if (!obstacle.empty()) warn("--multi-buffer is " + std::string(obstacle) + "; signatures are checked one by one");
  }

  ~Authority() = default;
  Authority(const Authority&) = delete;
  Authority(Authority&&) = delete;
  Authority& operator=(const Authority&) = delete;
  Authority& operator=(Authority&&) = delete;

  const crypto::AnyBackend& backend() const { return backend_; }
  const CaFiles& files() const { return files_; }
  const intake::Verifier& verifier() const { return verifier_; }
  const intake::Caller& caller() const { return caller_; }

  bool needs_envelopes() const { return verifier_.knowledge().envelope_password || verifier_.knowledge().check_signer; }

  std::vector<std::vector<intake::Checked>> verify_all(std::vector<pkix::Block> blocks) const {
    if (!is_one_by_one_) return verifier_.verify_all(std::move(blocks), caller_);
    std::vector<std::vector<intake::Checked>> checked;
    checked.reserve(blocks.size());
    for (pkix::Block& block : blocks) checked.push_back(verifier_.verify(std::move(block), caller_));
    return checked;
  }

 private:
  intake::Knowledge own_keys() const {
    return {.ca_key = files_.key() ? *files_.key() : intake::DecryptionKey(), .ca_certificate = files_.certificate()};
  }

  static pkix::Policy policy_of(const VerifyArguments& arguments) {
    pkix::Policy policy;
    if (arguments.profile == "public-tls") policy = pkix::Policy::public_tls();
    if (arguments.legacy) policy = pkix::Policy::legacy();
    policy.strict = arguments.strict;
    policy.allow_rsa_pkcs1_key_transport = !arguments.oaep_only;
    if (const auto most = arguments.max_mac_iterations) {
      policy.max_mac_iterations = *most;
      // Room for an envelope's MAC and a proof's, each with a key of two blocks.
      policy.limits.mac_iterations = std::max(policy.limits.mac_iterations, std::uint64_t{4} * *most);
    }
    return policy;
  }

  intake::Verifier make_verifier(const VerifyArguments& arguments) {
    pkix::Policy policy = policy_of(arguments);
    intake::Knowledge knowledge = own_keys();
    caller_.is_trusted_ra = arguments.trust_ra;
    if (arguments.secret_file) knowledge.proof_password = read_secret_file(*arguments.secret_file);
    if (arguments.sender)
      caller_.name = *sender_.emplace(require(pkix::parse_name_or_general_name(*arguments.sender), "--sender"));
    add_key_checks(arguments);
    if (expected_ || blocklist_) policy.key_check = &key_checks_;
    if (arguments.envelope_secret_file) knowledge.envelope_password = read_secret_file(*arguments.envelope_secret_file);
    if (!arguments.trust_anchors.empty()) knowledge.check_signer = trust_in(arguments, policy);
    return require(intake::Verifier::make(backend_, policy, std::move(knowledge)), "--ca-key");
  }

  /// It runs on libcrypto whatever the backend.
  crypto::TrustStore trust_in(const VerifyArguments& arguments, const pkix::Policy& policy) const {
    const std::span paths(arguments.trust_anchors);
    crypto::TrustStore store = require(crypto::TrustStore::load(read_small_file(paths[0]), policy), paths[0]);
    for (const std::string& path : paths.subspan(1)) {
      if (const auto objection = store.add(read_small_file(path))) throw Failure(path + ": " + objection->message());
    }
    std::optional<crypto::CrlSet> lists;
    for (const std::string& path : arguments.crls) {
      const pkix::Secret file = read_small_file(path, most_crl_mib * 3 / 2);  // It may be PEM.
      lists = require(lists ? lists->with(file) : crypto::CrlSet::load(backend_, file, policy), path);
    }
    if (lists) store.check_paths_with(*lists);
    return store;
  }

  void add_key_checks(const VerifyArguments& arguments) {
    if (arguments.key)
      key_checks_.add(expected_.emplace(*expected_key_.emplace(load_public_key(*arguments.key, backend_))));
    if (!arguments.blocklists.empty()) key_checks_.add(blocklist_.emplace(backend_));
    for (const std::string& path : arguments.blocklists) {
      if (const auto objection = blocklist_->add(der::as_text(read_small_file(path, 1024))))
        throw Failure(path + ": " + objection->message());
    }
    if (blocklist_ && blocklist_->size() == 0) warn("the blocklist is empty");
  }

  crypto::AnyBackend backend_;
  CaFiles files_;
  bool is_one_by_one_ = false;
  std::optional<der::Owned<pkix::GeneralName>> sender_;
  intake::Caller caller_;
  std::optional<der::Owned<pkix::SubjectPublicKeyInfo>> expected_key_;
  std::optional<pkix::ExpectedKey> expected_;
  std::optional<crypto::Blocklist<crypto::AnyBackend>> blocklist_;
  pkix::AllKeyChecks key_checks_;
  /// Last, as making it fills in the others.
  intake::Verifier verifier_;
};

}  // namespace derkit::cli
