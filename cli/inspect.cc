#include <iostream>

#include "cli/authority.h"
#include "cli/inputs.h"
#include "cli/outline.h"
#include "cli/overview.h"

namespace derkit::cli {
namespace {

class Inspector {
 public:
  explicit Inspector(const InspectArguments& arguments) : arguments_(&arguments), authority_(arguments) {}

  const intake::Verifier& verifier() const { return authority_.verifier(); }

  /// False if a request in the item is unreadable.
  bool show(Item item) {
    if (item.starts_file) index_ = 0;
    bool all_readable = true;
    // A line of JSON should stand by itself, as long as that costs little.
    SharedControls controls(arguments_->show_secrets, arguments_->json ? 2048 : 0);
    for (const intake::Checked& opened : authority_.verifier().open(std::move(item.block))) {
      const intake::Request& request = *opened;
      const bool has_fields = request.pkcs10 || request.crmf;
      const bool is_readable = has_fields && request.verdict.status != pkix::Status::malformed;
      all_readable = all_readable && is_readable;
      const SharedControls::Lines shared = has_fields ? controls.of(request, index_) : SharedControls::Lines();
      const std::string place = line_start(item.file, arguments_->json) + index_text(index_++, arguments_->json);
      const Json row = describe(request, shared, has_fields, is_readable);
      if (arguments_->json) {
        print(place + ',' + json_line(row).substr(1));
        continue;
      }
      if (has_fields) print(as_text(place, row));
      const char* const hint = request.verdict.cause == pkix::Cause::needs_ca_key ? "; give --ca-key" : "";
      if (!is_readable) std::cerr << "derkit: " + place + ": " + pkix::safe_text(request.verdict.reason) + hint + '\n';
    }
    return all_readable;
  }

 private:
  Json describe(const intake::Request& request, const SharedControls::Lines& controls, bool has_fields,
                bool is_readable) const {
    Members shared;
    add_format(shared, request);
    if (!is_readable) shared.text("status", to_string(request.verdict.status)).text("reason", request.verdict.reason);
    if (has_fields) add_summary(shared, request, authority_.backend());
    Json row = Json::parse(shared.object());
    if (!has_fields) return row;
    row["key"] = request.key ? Json(key_text(*request.key)) : Json();
    row["proof"] = to_string(request.verdict.proof);
    if (request.crmf) {
      const auto pairs = crmf::utf8_pairs(*request.crmf);
      if (!pairs) row["utf8_pairs_error"] = pairs.error().message();
      for (const crmf::Utf8Pair& pair : pairs.value_or({}))
        row["utf8_pairs"].push_back({{"name", pair.name()}, {"value", pair.value()}});
    }
    Json overview = Overview::of(request, row, controls, arguments_->show_secrets);
    row["overview"] = std::move(overview);
    const FieldTree::Style style{.show_secrets = arguments_->show_secrets, .uses_hex_serials = !arguments_->json};
    row["fields"] = request.pkcs10 ? FieldTree::of(*request.pkcs10, style) : FieldTree::of(*request.crmf, style);
    return row;
  }

  static std::string key_text(const pkix::SubjectPublicKeyInfo& spki) {
    if (const auto key = pkix::read_public_key(spki)) return to_string(*key);
    return pkix::algorithm_name(spki.algorithm.algorithm);
  }

  std::string as_text(const std::string& place, const Json& row) const {
    std::string text = place + ":\n";
    append_outline(text, row["overview"], "  ");
    if (arguments_->fields) append_outline(text, {{"fields", row["fields"]}}, "  ");
    return text;
  }

  const InspectArguments* arguments_;
  Authority authority_;
  std::size_t index_ = 0;
};

}  // namespace

int inspect(const InspectArguments& arguments) {
  Inspector inspector(arguments);
  ItemReader reader(arguments.inputs, inspector.verifier());
  bool readable = true;
  while (auto item = reader.next()) readable = inspector.show(*std::move(item)) && readable;
  return readable ? 0 : exit_failure;
}

}  // namespace derkit::cli
