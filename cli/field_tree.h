#pragma once

#include "ca/revocation.h"
#include "cli/json.h"
#include "cli/secrets.h"
#include "cms/controls.h"
#include "crmf/utf8_pairs.h"
#include "pkix/attribute.h"
#include "pkix/certificate_extensions.h"
#include "pkix/decode.h"
#include "pkix/explain.h"
#include "pkix/microsoft.h"

namespace derkit::cli {

/// A visitor that turns any schema's value into JSON. It knows no structure, only the few types that read better as
/// text.
class FieldTree {
 public:
  struct Style {
    bool show_secrets = false;
    /// With every name and schema that is known. Otherwise the text stays the same from release to release.
    bool for_people = false;
    /// Prints serial numbers as hex with `0x`; implied by `for_people`. Otherwise those of up to 64 bits are decimal.
    bool uses_hex_serials = false;
  };

  template <class T>
  static Json of(const T& value, Style style) {
    FieldTree tree(style);
    der::walk(value, tree);
    return std::move(tree.root_);
  }

  template <class T>
  void leaf(der::Key key, const T& value) {
    if constexpr (std::is_base_of_v<der::Integer, T>) {
      if (key.name == "serial_number" && (style_.for_people || style_.uses_hex_serials)) {
        place(key) = ca::format_serial_number(value);
        return;
      }
    }
    place(key) = shown(value);
  }

  template <class T>
  bool enter(der::Key key, der::Node node, const T& value) {
    Json& slot = place(key);
    if (shown_whole(value, slot)) return false;
    slot = node == der::Node::list ? Json::array() : Json::object();
    open_.push_back(&slot);
    return true;
  }

  void leave(der::Key /*key*/, der::Node /*node*/) { open_.pop_back(); }

 private:
  explicit FieldTree(Style style) : style_(style) {}

  Json& place(der::Key key) {
    if (open_.empty()) return root_;
    return open_.back()->is_array() ? open_.back()->emplace_back() : (*open_.back())[std::string(key.name)];
  }

  static Json shown(const der::Boolean& value) { return static_cast<bool>(value); }
  static Json shown(const der::Null& /*value*/) { return "NULL"; }
  static Json shown(const der::Integer& value) { return der::to_string(value); }
  Json shown(const der::Oid& value) const {
    return style_.for_people ? pkix::display_name(value) : pkix::algorithm_name(value);
  }
  Json shown(const der::OctetString& value) const { return format_opaque(value.bytes()); }
  Json shown(const der::BitString& value) const { return format_opaque(value.bytes()); }
  static Json shown(const der::DateTime& value) { return der::to_string(value); }
  static Json shown(const der::GeneralizedTime& value) { return der::to_string(value); }
  static Json shown(const der::AnyText& value) { return value.to_utf8().value_or("#" + der::to_hex(value.bytes())); }

  template <der::Tag Own>
  static Json shown(const der::String<Own>& value) {
    return value.to_utf8();
  }

  Json shown(const der::Any& value) const {
    if (value.is_null()) return "NULL";
    if (const auto id = der::decode<der::Oid>(value.encoded())) return shown(*id);
    if (must_mask(value.encoded())) return secret_mask;
    if (const auto text = der::decode<der::AnyText>(value.encoded()); text && der::is_string(text->tag()))
      return shown(*text);
    return "#" + der::to_hex(value.encoded());
  }

  static Json shown(const der::NamedBits<pkix::Usage>& usage) {
    Json names = Json::array();
    for (std::size_t bit = 0; bit < 64; ++bit) {
      if (!usage.has(static_cast<pkix::Usage>(bit))) continue;
      names.push_back(bit < pkix::usage_names.size() ? std::string(pkix::usage_names[bit])
                                                     : "bit " + std::to_string(bit));
    }
    return names;
  }

  template <class T>
  bool shown_whole(const T& value, Json& slot) const {
    if constexpr (std::is_base_of_v<T, pkix::Name> && requires { typename T::value_type; }) {
      slot = style_.for_people ? pkix::display(pkix::Name(value)) : pkix::to_string(pkix::Name(value));
    } else if constexpr (std::is_base_of_v<T, pkix::GeneralName>) {
      const auto name = value.visit([](const auto& held) { return pkix::GeneralName(held); });
      slot = style_.for_people ? pkix::display(name) : pkix::to_string(name);
    } else if constexpr (std::is_same_v<T, pkix::Extension>) {
      slot = {{"id", shown(value.id)}, {"critical", shown(value.critical)}, {"value", extension_value(value)}};
    } else if constexpr (std::is_same_v<T, crmf::Control> || std::is_same_v<T, crmf::RegInfo>) {
      if (hides(value.type) || (!style_.show_secrets && gives_the_key(value)))
        slot = {{"type", shown(value.type)}, {"value", secret_mask}};
    } else if constexpr (std::is_same_v<T, pkix::Attribute>) {
      if (hides(value.type)) slot = {{"type", shown(value.type)}, {"values", secret_mask}};
      if (slot.is_null() && style_.for_people && value.values.other() != nullptr)
        slot = {{"type", shown(value.type)}, {"values", attribute_values(value.type, *value.values.other())}};
    } else if constexpr (std::is_same_v<T, cms::Control>) {
      slot = {{"type", shown(value.type)},
              {"values", hides(value.type) ? Json(secret_mask) : attribute_values(value.type, value.values)}};
    }
    return !slot.is_null();
  }

  bool hides(const der::Oid& type) const { return !style_.show_secrets && is_secret_type(type); }
  bool must_mask(der::Bytes opaque) const { return !style_.show_secrets && contains_secret(opaque); }
  Json format_opaque(der::Bytes bytes) const { return must_mask(bytes) ? Json(secret_mask) : Json(der::to_hex(bytes)); }

  static bool gives_the_key(const crmf::RegInfo& /*entry*/) { return false; }
  static bool gives_the_key(const crmf::Control& control) {
    const auto* const archive = control.value.get_if<pkix::oid::pki_archive_options>();
    return archive != nullptr && archive->holds<crmf::KeyGenParameters>();
  }

  template <class T>
  Json decoded(der::Bytes bytes) const {
    const auto typed = pkix::decode<T>(bytes, "the value");
    return typed ? of(*typed, style_) : Json("unreadable: " + typed.error().message());
  }

  /// As the first of the types that has this OID; null if none has.
  template <class... Ts>
  Json decoded_extension(const pkix::Extension& extension) const {
    Json value;
    static_cast<void>(
        ((extension.id == Ts::extension_id && (value = decoded<Ts>(extension.value.bytes()), true)) || ...));
    return value;
  }

  template <class... Ts>
  Json decoded_attribute(const der::Oid& type, const der::Any& any) const {
    Json value = shown(any);
    static_cast<void>(((type == Ts::attribute_id && (value = decoded<Ts>(any.encoded()), true)) || ...));
    return value;
  }

  Json extension_value(const pkix::Extension& extension) const {
    namespace microsoft = pkix::microsoft;
    if (hides(extension.id)) return secret_mask;
    Json value = decoded_extension<pkix::SubjectAltName, pkix::KeyUsage, pkix::ExtendedKeyUsage, pkix::BasicConstraints,
                                   pkix::SubjectKeyIdentifier>(extension);
    if (value.is_null() && style_.for_people) {
      value = decoded_extension<pkix::AuthorityKeyIdentifier, pkix::CertificatePolicies, pkix::IssuerAltName,
                                pkix::NameConstraints, pkix::CrlDistributionPoints, pkix::AuthorityInfoAccess,
                                pkix::TlsFeature, microsoft::TemplateName, microsoft::Template>(extension);
    }
    if (!value.is_null()) return value;
    const der::Bytes bytes = extension.value.bytes();
    if (must_mask(bytes)) return secret_mask;
    if (const auto text = der::decode<der::AnyText>(bytes); style_.for_people && text && der::is_string(text->tag()))
      return shown(*text);
    return der::to_hex(bytes);
  }

  Json attribute_values(const der::Oid& type, const der::SetOf<der::Any>& values) const {
    namespace microsoft = pkix::microsoft;
    Json list = Json::array();
    for (const der::Any& value : values)
      list.push_back(decoded_attribute<microsoft::EnrollmentCsp, microsoft::EnrollmentPair, microsoft::ClientInfo,
                                       cms::AddExtensions, cms::ModCertTemplate>(type, value));
    return list;
  }

  Style style_;
  Json root_;
  std::vector<Json*> open_;
};

}  // namespace derkit::cli
