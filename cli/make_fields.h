#pragma once

#include <charconv>

#include "cli/making.h"
#include "cli/values.h"
#include "pkix/certificate_extensions.h"
#include "pkix/display.h"
#include "pkix/fields_builder.h"
#include "pkix/microsoft.h"

// The subject and the extensions, as the arguments of `csr` and `crmf` give them.
namespace derkit::cli {

/// OpenSSL users write several names in one argument, with commas between.
inline std::vector<std::string> split_names(const std::string& text) {
  std::vector<std::string> names{""};
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view rest =
        std::string_view(text).substr(std::min(text.find_first_not_of(' ', i + 1), text.size()));
    const auto follows = [&](std::string_view kind) {
      return pkix::equal_ignoring_case(rest.substr(0, kind.size()), kind);
    };
    if (text[i] == ',' &&
        std::ranges::any_of(
            std::array{"DNS:", "IP:", "IP Address:", "UPN:", "email:", "URI:", "RID:", "dirName:", "otherName:"},
            follows)) {
      names.emplace_back();
    } else if (text[i] != ' ' || !names.back().empty()) {
      names.back() += text[i];
    }
  }
  return names;
}

/// Leaves out an empty value, as OpenSSL does.
inline der::Owned<pkix::Name> without_empty_values(const pkix::Name& name) {
  pkix::NameBuilder builder;
  for (const auto& rdn : name) {
    auto join = pkix::NameBuilder::Join::new_rdn;
    for (const auto& attribute : rdn) {
      if (attribute.value.empty()) {
        warn("the subject's " + pkix::display_name(attribute.type) + " is empty, and is left out");
      } else {
        builder.add(attribute.type, attribute.value, std::exchange(join, pkix::NameBuilder::Join::last_rdn));
      }
    }
  }
  return require(builder.build(), "--subject");
}

inline pkix::BasicConstraints parse_basic_constraints(std::string text) {
  std::erase(text, ' ');
  std::string_view rest = text;
  take_prefix(rest, "critical,");
  pkix::BasicConstraints constraints{.ca = take_prefix(rest, "CA:TRUE")};
  bool is_right = constraints.ca || take_prefix(rest, "CA:FALSE");
  if (constraints.ca && take_prefix(rest, ",pathlen:")) {
    std::uint32_t length = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), length);
    is_right = error == std::errc();
    rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
    constraints.path_length = length;
  }
  if (!is_right || !rest.empty())
    throw Failure("--basic-constraints: '" + text + "' is none of CA:FALSE, CA:TRUE and CA:TRUE,pathlen:N");
  return constraints;
}

/// The subjectKeyIdentifier of a CA certificate. A request carries it only if the request is for the same key.
class CaKeyIdentifier {
 public:
  CaKeyIdentifier() = default;
  explicit CaKeyIdentifier(pkix::OwnedCertificate certificate) : certificate_(std::move(certificate)) {}

  template <class Builder>
  void add_if_same_key(Builder& builder, const pkix::SubjectPublicKeyInfo& request_key) const {
    if (!certificate_) return;
    const auto old_key = pkix::read_public_key((*certificate_)->tbs.public_key);
    const auto new_key = pkix::read_public_key(request_key);
    if (old_key && new_key && pkix::same_key(*old_key, *new_key)) {
      builder.extension(pkix::find_extension((*certificate_)->extensions(), pkix::oid::subject_key_identifier).value());
    } else {
      warn("--from-cert: left out the extension subjectKeyIdentifier, because the request is for a different key");
    }
  }

 private:
  std::optional<pkix::OwnedCertificate> certificate_;
};

/// Copies `extension` if it is one of `Types`. It is decoded and encoded again, as a certificate may deviate from DER.
template <class... Types, class Builder>
bool copy_reencoded(Builder& builder, const pkix::Extension& extension) {
  const auto copy = [&]<class T>(std::type_identity<T> /*type*/) {
    if (extension.id != T::extension_id) return false;
    builder.extension(require(pkix::decode<T>(extension.value.bytes(), pkix::oid_name(extension.id)), "--from-cert"),
                      extension.critical);
    return true;
  };
  return (copy(std::type_identity<Types>()) || ...);
}

/// Whether the extension `id` is one that the subject requests, and that is copied byte for byte.
inline bool is_copied_verbatim(const der::Oid& id, bool is_ca) {
  static constexpr std::array of_any_subject{pkix::TlsFeature::extension_id,
                                             pkix::microsoft::TemplateName::extension_id,
                                             pkix::microsoft::Template::extension_id};
  static constexpr std::array of_ca{pkix::NameConstraints::extension_id, pkix::CertificatePolicies::extension_id,
                                    der::oid<"2.5.29.33">,   // policyMappings
                                    der::oid<"2.5.29.36">,   // policyConstraints
                                    der::oid<"2.5.29.54">};  // inhibitAnyPolicy
  return std::ranges::contains(of_any_subject, id) || (is_ca && std::ranges::contains(of_ca, id));
}

/// Copies the subject and the subject's extensions from `certificate`, except for those in `given`. Warns about each
/// other extension, apart from the key identifiers that every issuer computes.
template <class Builder>
CaKeyIdentifier copy_certificate_fields(Builder& builder, const pkix::OwnedCertificate& certificate,
                                        const MakeArguments& arguments, const std::vector<der::Oid>& given) {
  if (!arguments.subject) builder.subject(certificate->tbs.subject);
  const auto basic = pkix::find_extension<pkix::BasicConstraints>(certificate->extensions()).value_or(std::nullopt);
  const bool is_ca = basic && basic->ca;
  CaKeyIdentifier key_identifier;
  for (const pkix::Extension& extension : certificate->extensions()) {
    if (std::ranges::contains(given, extension.id) || extension.id == pkix::oid::authority_key_identifier) continue;
    if (extension.id == pkix::oid::subject_key_identifier) {
      if (is_ca) key_identifier = CaKeyIdentifier(certificate);
    } else if (is_copied_verbatim(extension.id, is_ca)) {
      builder.extension(extension);
    } else if (!copy_reencoded<pkix::SubjectAltName, pkix::KeyUsage, pkix::ExtendedKeyUsage, pkix::BasicConstraints>(
                   builder, extension)) {
      warn("--from-cert: left out the extension " + pkix::display_name(extension.id));
    }
  }
  return key_identifier;
}

/// The caller adds the result to `builder` once it has the key.
template <class Builder>
CaKeyIdentifier add_fields(Builder& builder, const MakeArguments& arguments) {
  std::vector<der::Oid> given;
  if (arguments.subject)
    builder.subject(*without_empty_values(*require(pkix::parse_name(*arguments.subject), "--subject")));
  for (const std::string& argument : arguments.alt_names) {
    given.push_back(pkix::oid::subject_alt_name);
    for (const std::string& name : split_names(argument))
      builder.alt_name(*require(pkix::parse_general_name(name), "--san"));
  }
  if (!arguments.key_usages.empty()) {
    given.push_back(pkix::oid::key_usage);
    builder.key_usage(parse_key_usage(arguments.key_usages));
  }
  std::vector<der::Buffer> storage;
  std::vector<der::Oid> purposes;
  for (const std::string& name : arguments.extended_key_usages) {
    if (storage.emplace_back(pkix::find_oid(name)).empty())
      throw Failure("--ext-key-usage: '" + name + "' is no purpose, such as serverAuth, and no OID");
    given.push_back(pkix::oid::extended_key_usage);
    purposes.push_back(der::Oid::from_bytes(storage.back()));
  }
  if (!purposes.empty()) builder.extended_key_usage(purposes);
  if (arguments.basic_constraints) {
    given.push_back(pkix::oid::basic_constraints);
    builder.extension(parse_basic_constraints(*arguments.basic_constraints), true);
  }
  std::vector<der::Owned<pkix::Extension>> others;
  Oids suppressed_oids;
  for (const std::string& argument : arguments.extensions) {
    if (const auto suppressed = parse_suppressed_extension(argument)) {
      given.push_back(suppressed_oids.extension(*suppressed, "--extension"));
    } else {
      builder.extension(*others.emplace_back(parse_extension(argument)));
      given.push_back(others.back()->id);
    }
  }
  if (!arguments.from_cert) return {};
  const pkix::OwnedCertificate certificate = load_certificate(*arguments.from_cert);
  const auto basic = pkix::find_extension<pkix::BasicConstraints>(certificate->extensions()).value_or(std::nullopt);
  if (basic && basic->ca) check_retains_ca_key(arguments);
  return copy_certificate_fields(builder, certificate, arguments, given);
}

}  // namespace derkit::cli
