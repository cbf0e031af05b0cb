#pragma once

#include "cli/make_fields.h"
#include "cli/making.h"
#include "crmf/prove.h"
#include "intake/verifier.h"
#include "pkix/request_reader.h"

namespace derkit::cli {

/// Turns the arguments of `crmf` into calls of the builder.
class CrmfMaker {
 public:
  explicit CrmfMaker(const CrmfArguments& arguments)
      : arguments_(arguments), sealing_{.oaep = !arguments.rsa_pkcs1, .by_key_identifier = arguments.by_key_id} {
    refuse_unused_flags();
    if (arguments.key || arguments.proof != "none") key_ = obtain_key(arguments);
  }

  void run() {
    auto [parts, next_id] = earlier_requests();
    builder_.id(arguments_.id.value_or(next_id));
    const CaKeyIdentifier key_identifier = add_fields(builder_, arguments_);
    if (key_) key_identifier.add_if_same_key(builder_, key_->public_key());
    if (arguments_.issuer) builder_.issuer(*require(pkix::parse_name(*arguments_.issuer), "--issuer"));
    if (arguments_.validity)
      builder_.validity(require(crmf::Utf8Pair("validity", *arguments_.validity).validity(), "--validity"));
    add_controls();
    add_pairs();
    parts.push_back(require(prove(), "the request cannot be made"));
    const bool as_pem = arguments_.pem || (!arguments_.der && !arguments_.out);
    save_request(arguments_, key_ ? &*key_ : nullptr, require(crmf::join(parts), "--after"), as_pem, crmf::pem_label);
  }

 private:
  void refuse_unused_flags() const {
    const auto refuse = [](bool unused, const std::string& complaint) {
      if (unused) throw Failure(complaint);
    };
    refuse(arguments_.sender && arguments_.proof != "sender", "--sender goes with --proof sender");
    refuse(arguments_.secret_file && arguments_.proof != "mac", "--secret-file goes with --proof mac");
    refuse(arguments_.archive_cert && !arguments_.archive, "--archive-cert goes with --archive");
    refuse(arguments_.key_gen_parameters_file && arguments_.archive != "parameters",
           "--key-gen-parameters goes with --archive parameters");
    refuse(arguments_.proof == "signature" && !arguments_.subject && !arguments_.from_cert,
           "--subject is required, unless --proof is another than signature");
  }

  const PrivateKey& key() const {
    if (!key_) throw Failure("--key is required");
    return *key_;
  }

  struct Earlier {
    std::vector<der::Buffer> parts;
    std::int64_t next_id = 0;
  };

  Earlier earlier_requests() const {
    const intake::Verifier opener(choose_backend(arguments_.backend));
    Earlier earlier;
    for (const std::string& path : arguments_.after) {
      for (const pkix::Block& block : pkix::read_requests(read_small_file(path))) {
        if (block.error) throw Failure(path + ": " + block.error->message());
        if (block.kind != pkix::Kind::crmf_messages)
          throw Failure(path + ": the file holds " + std::string(describe(block.kind)) + ", not CertReqMessages");
        for (const intake::Checked& request : opener.open(block)) {
          if (!request->crmf || request.verdict().status == pkix::Status::malformed)
            throw Failure(path + ": " + request.verdict().reason);
          const std::int64_t id = request->crmf->cert_req.cert_req_id.to_int64().value_or(0);
          earlier.next_id = std::max(earlier.next_id, std::min(id, INT64_MAX - 1) + 1);
        }
        earlier.parts.push_back(der::to_buffer(block.bytes));
      }
    }
    return earlier;
  }

  void add_controls() {
    if (arguments_.reg_token_file) builder_.reg_token(der::as_text(read_new_secret_file(*arguments_.reg_token_file)));
    if (arguments_.authenticator_file)
      builder_.authenticator(der::as_text(read_new_secret_file(*arguments_.authenticator_file)));
    if (!arguments_.publish.empty()) add_publication();
    if (arguments_.archive) add_archive(*arguments_.archive);
    if (arguments_.old_cert) builder_.old_cert_id(*load_certificate(*arguments_.old_cert));
    if (arguments_.protocol_encr_cert)
      builder_.protocol_encr_key(load_certificate(*arguments_.protocol_encr_cert)->tbs.public_key);
  }

  void add_publication() {
    if (arguments_.publish == std::vector<std::string>{"no"}) {
      builder_.publication({crmf::publication::dont_publish});
      return;
    }
    constexpr auto methods = std::to_array<std::string_view>({"any", "x500", "web", "ldap"});
    std::vector<der::Owned<pkix::GeneralName>> locations;
    std::vector<crmf::SinglePubInfo> places;
    for (const std::string& argument : arguments_.publish) {
      const std::size_t equals = argument.find('=');
      const auto* const method = std::find(methods.begin(), methods.end(), argument.substr(0, equals));
      if (method == methods.end())
        throw Failure("--publish: '" + argument + "' is not any, x500=NAME, web=NAME or ldap=NAME, or no by itself");
      crmf::SinglePubInfo& place = places.emplace_back(crmf::SinglePubInfo{method - methods.begin()});
      if (equals != std::string::npos)
        place.pub_location =
            *locations.emplace_back(require(pkix::parse_general_name(argument.substr(equals + 1)), "--publish"));
    }
    builder_.publication({crmf::publication::please_publish, places});
  }

  void add_archive(const std::string& form) {
    if (form == "remote" || form == "no-remote") {
      builder_.archive(crmf::ArchiveRemGenPrivKey(form == "remote"));
    } else if (form == "parameters") {
      const pkix::Secret parameters = read_small_file(
          needed(arguments_.key_gen_parameters_file, "--archive parameters needs --key-gen-parameters"));
      builder_.archive(crmf::KeyGenParameters(parameters));
    } else {
      const auto archive = load_certificate(needed(
          arguments_.archive_cert ? arguments_.archive_cert : arguments_.ca_cert, "--archive needs --archive-cert"));
      builder_.archive(*require(form == "value" ? crmf::seal_key_as_value(key(), *archive, sealing_)
                                                : crmf::seal_key(key(), *archive, *owner(), sealing_),
                                "--archive"));
    }
  }

  void add_pairs() {
    std::vector<crmf::Utf8Pair> pairs;
    for (const std::string& argument : arguments_.pairs) {
      const std::size_t equals = argument.find('=');
      if (equals == std::string::npos) throw Failure("--pair: '" + argument + "' is not NAME=VALUE");
      pairs.emplace_back(argument.substr(0, equals), argument.substr(equals + 1));
    }
    if (!pairs.empty()) builder_.pairs(pairs);
  }

  /// --owner, or else the subject.
  der::Owned<crmf::KeyOwner> owner() const {
    if (arguments_.owner) return require(crmf::canonical(der::Utf8String(*arguments_.owner)), "--owner");
    const auto subject =
        require(!arguments_.subject && arguments_.from_cert
                    ? pkix::canonical(load_certificate(*arguments_.from_cert)->tbs.subject)
                    : pkix::parse_name(needed(arguments_.subject, "an encrypted key needs --owner or --subject")),
                "--subject");
    return require(crmf::canonical(pkix::GeneralName(pkix::DirectoryName(*subject))), "--subject");
  }

  crypto::MacOptions mac_options() const {
    constexpr auto names =
        std::to_array<std::string_view>({"hmac", "aes128-gmac", "aes192-gmac", "aes256-gmac", "des", "3des", "pbmac1"});
    const auto* const found = std::find(names.begin(), names.end(), arguments_.mac);
    if (found == names.end())
      throw Failure("--mac: '" + arguments_.mac +
                    "' is none of hmac, pbmac1, aes128-gmac to aes256-gmac, des and 3des");
    return {static_cast<crypto::Mac>(found - names.begin()), parse_hash(arguments_.hash).value_or(pkix::Hash::sha256),
            arguments_.iterations};
  }

  pkix::Result<der::Buffer> prove() const {
    const std::string& proof = arguments_.proof;
    if (proof == "none") return builder_.without_proof(key_ ? std::optional(key_->public_key()) : std::nullopt);
    if (proof == "signature") return builder_.sign(signer_for(key(), arguments_));
    if (proof == "ra-verified") return builder_.ra_verified(key().public_key());
    if (proof == "encr-cert") return builder_.prove_later(key().public_key(), crmf::NextStep::encr_cert);
    if (proof == "challenge") return builder_.prove_later(key().public_key(), crmf::NextStep::challenge_resp);
    if (proof == "sender") {
      const auto sender = require(
          pkix::parse_name_or_general_name(needed(arguments_.sender, "--proof sender needs --sender")), "--sender");
      warn_of_slips(pkix::Name(), pkix::GeneralNames(&*sender, 1));
      return builder_.sign_as(signer_for(key(), arguments_), *sender);
    }
    if (proof == "mac") {
      const pkix::Secret secret =
          read_new_secret_file(needed(arguments_.secret_file, "--proof mac needs --secret-file"));
      return crmf::sign_with_password(key().backend(), builder_, signer_for(key(), arguments_), secret, mac_options());
    }
    const auto ca = load_certificate(needed(arguments_.ca_cert, "--proof " + proof + " needs --ca-cert"));
    if (proof == "encrypted-key") return crmf::prove_by_encrypted_key(builder_, key(), *ca, *owner(), sealing_);
    if (proof == "this-message") return crmf::prove_by_this_message(builder_, key(), *ca, sealing_);
    if (proof == "dh-mac") return crmf::prove_by_dh_mac(builder_, agreement_with(key(), *ca, pkix::Hash::sha1));
    return crmf::prove_by_agree_mac(
        builder_, agreement_with(key(), *ca, parse_hash(arguments_.hash).value_or(pkix::Hash::sha256)));
  }

  CrmfArguments arguments_;
  crypto::SealOptions sealing_;
  std::optional<PrivateKey> key_;
  crmf::Builder builder_;
};

}  // namespace derkit::cli
