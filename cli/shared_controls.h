#pragma once

#include <map>

#include "cli/field_tree.h"
#include "crmf/access.h"
#include "intake/request.h"

namespace derkit::cli {

/// The CMC controls of one block, which the requests inside each layer share. It refers to those requests.
class SharedControls {
 public:
  struct Lines {
    /// Whichever request a control refers to, so that nothing is hidden.
    Json added_names = Json::array();
    Json controls = Json::array();
  };

  /// A layer is shown again only if its JSON has at most `most_repeated` bytes.
  SharedControls(bool show_secrets, std::size_t most_repeated)
      : style_{show_secrets, true}, most_repeated_(most_repeated) {}

  /// For the request with this index in its file.
  Lines of(const intake::Request& request, std::size_t index) {
    Lines all;
    if (!request.envelope) return all;
    for (const intake::ControlLayer& layer : request.envelope->layers) {
      if (layer.controls.empty()) continue;
      const auto [later, is_new] = later_.try_emplace(layer.controls.front().type.bytes().data());
      const Lines lines = is_new ? describe(layer.controls) : later->second;
      if (is_new) later->second = for_later(lines, index);
      all.added_names.insert(all.added_names.end(), lines.added_names.begin(), lines.added_names.end());
      all.controls.insert(all.controls.end(), lines.controls.begin(), lines.controls.end());
    }
    return all;
  }

 private:
  Lines describe(const der::SequenceOf<cms::Control>& controls) const {
    Lines lines{.controls = FieldTree::of(controls, style_)};
    for (const cms::Control& control : controls) {
      for (const der::Any& value : control.values) add_names(lines.added_names, control.type, value);
    }
    return lines;
  }

  void add_names(Json& names, const der::Oid& type, const der::Any& value) const {
    pkix::ExtensionList extensions;
    if (type == cms::AddExtensions::attribute_id) {
      if (const auto added = pkix::decode<cms::AddExtensions>(value.encoded(), "")) extensions = added->extensions;
    } else if (type == cms::ModCertTemplate::attribute_id) {
      const auto change = pkix::decode<cms::ModCertTemplate>(value.encoded(), "");
      if (!change || !change->replace) return;
      if (const auto& subject = change->cert_template.subject) names.push_back("subject " + pkix::display(*subject));
      extensions = crmf::extensions(change->cert_template);
    }
    for (const pkix::Extension& extension : extensions) {
      if (extension.id != pkix::oid::subject_alt_name) continue;
      const Json tree = FieldTree::of(extension, style_);
      for (const Json& name : tree["value"]) names.push_back(name);
    }
  }

  Lines for_later(const Lines& lines, std::size_t index) const {
    if (json_line(lines.controls).size() <= most_repeated_) return lines;
    const Json reference = Json::array({"(as shown for request #" + std::to_string(index) + ")"});
    return {lines.added_names.empty() ? lines.added_names : reference, reference};
  }

  FieldTree::Style style_;
  std::size_t most_repeated_;
  /// By where the layer's controls are in memory.
  std::map<const std::uint8_t*, Lines> later_;
};

}  // namespace derkit::cli
