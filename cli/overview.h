#pragma once

#include "cli/field_tree.h"
#include "cli/row.h"
#include "cli/shared_controls.h"
#include "crmf/access.h"
#include "pkcs10/attributes.h"

namespace derkit::cli {

/// A request as a person reads it: first all that a CA approves, then the rest.
class Overview {
 public:
  static Json of(const intake::Request& request, const Json& row, const SharedControls::Lines& shared,
                 bool show_secrets) {
    Overview overview({show_secrets, true});
    overview.add_all(request, row, shared);
    return std::move(overview.lines_);
  }

 private:
  explicit Overview(FieldTree::Style style) : style_(style) {}

  static std::string key_name(const pkix::SubjectPublicKeyInfo& spki) {
    if (const auto key = pkix::read_public_key(spki)) return to_string(*key);
    const auto curve = der::decode<der::Oid>(spki.algorithm.encoded_parameters());
    return pkix::display_name(spki.algorithm.algorithm) + (curve ? " " + pkix::display_name(*curve) : "");
  }

  static std::string signature_name(const pkix::AlgorithmIdentifier& algorithm) {
    const auto scheme = pkix::read_signature_scheme(algorithm);
    const bool is_pss = scheme && scheme->kind == pkix::SignatureKind::rsa_pss;
    return pkix::display_name(algorithm.algorithm) +
           (is_pss ? " with " + std::string(pkix::info(scheme->hash).name) : "");
  }

  static Json on_one_line(const Json& words) {
    if (!words.is_array() || words.empty()) return words;
    std::string line;
    for (const Json& word : words) line.append(line.empty() ? "" : ", ").append(word.get<std::string>());
    return line;
  }

  void add_all(const intake::Request& request, const Json& row, const SharedControls::Lines& shared) {
    lines_["subject"] = request.subject ? Json(pkix::display(*request.subject)) : Json();
    lines_["alternative names"] = Json();
    if (!shared.added_names.empty()) lines_["names that CMC controls add"] = shared.added_names;
    lines_["key"] = request.key ? Json(key_name(*request.key)) : Json();
    const auto* const proof =
        request.crmf && request.crmf->popo ? request.crmf->popo->get_if<crmf::SignatureProof>() : nullptr;
    if (request.pkcs10 || proof != nullptr)
      lines_["signature algorithm"] =
          signature_name(request.pkcs10 ? request.pkcs10->signature_algorithm : proof->algorithm_identifier);
    for (const pkix::Extension& extension : request.extensions) add_extension(extension);
    lines_["deviations"] = on_one_line(row["deviations"]);
    lines_["proof"] = row["proof"];
    lines_["format"] = request.pkcs10 ? "PKCS#10" : "CRMF";
    if (request.envelope) lines_["envelope"] = envelope_text(*request.envelope, false);
    lines_["key SHA-256"] = row["spki_sha256"];
    if (!others_.empty()) lines_["other extensions"] = others_;
    if (request.pkcs10) add_attributes(request);
    if (request.crmf) add_crmf(*request.crmf, row);
    if (!shared.controls.empty()) lines_["CMC controls"] = shared.controls;
  }

  /// A repeated one goes with the others, so that nothing is hidden.
  void add_extension(const pkix::Extension& extension) {
    const Json tree = FieldTree::of(extension, style_);
    const Json& value = tree["value"];
    const auto is_first = [&](const der::Oid& id, const char* line) {
      return extension.id == id && (!lines_.contains(line) || lines_[line].is_null());
    };
    if (is_first(pkix::oid::subject_alt_name, "alternative names")) {
      lines_["alternative names"] = value;
    } else if (is_first(pkix::oid::key_usage, "key usage")) {
      lines_["key usage"] = on_one_line(value);
    } else if (is_first(pkix::oid::extended_key_usage, "extended key usage")) {
      lines_["extended key usage"] = on_one_line(value);
    } else if (is_first(pkix::oid::basic_constraints, "basic constraints") && value.is_object()) {
      lines_["basic constraints"] =
          (value["ca"] == true ? "CA:TRUE" : "CA:FALSE") +
          (value.contains("path_length") ? ", pathlen:" + value["path_length"].get<std::string>() : "");
    } else {
      others_.push_back({{tree["id"].get<std::string>() + (extension.critical ? " (critical)" : ""), value}});
    }
  }

  void add_attributes(const intake::Request& request) {
    for (const pkix::Attribute& attribute : request.pkcs10->info.attributes) {
      const auto* const lists = pkcs10::extension_lists(attribute);
      if (lists != nullptr && lists->size() == 1 && lists->front() == request.extensions) continue;
      const Json tree = FieldTree::of(attribute, style_);
      const Json& values = tree["values"];
      lines_["attributes"].push_back(
          {{tree["type"].get<std::string>(), values.is_array() && values.size() == 1 ? values[0] : values}});
    }
  }

  void add_crmf(const crmf::CertReqMsg& message, const Json& row) {
    const crmf::CertTemplate& fields = message.cert_req.cert_template;
    lines_["request ID"] = der::to_string(message.cert_req.cert_req_id);
    if (fields.issuer) lines_["issuer"] = pkix::display(*fields.issuer);
    if (fields.validity) lines_["validity"] = FieldTree::of(*fields.validity, style_);
    if (message.cert_req.controls) lines_["controls"] = FieldTree::of(*message.cert_req.controls, style_);
    if (message.reg_info) lines_["regInfo"] = FieldTree::of(*message.reg_info, style_);
    if (row.contains("utf8_pairs")) lines_["pairs"] = row["utf8_pairs"];
  }

  FieldTree::Style style_;
  Json lines_ = Json::object();
  Json others_ = Json::array();
};

}  // namespace derkit::cli
