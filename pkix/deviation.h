#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace derkit::pkix {

/// The closed list of faults that are tolerated. docs/deviations.md has the producer that needs each.
enum class Deviation : std::uint8_t {
  default_written,
  missing_attributes,
  unsorted_set,
  unsorted_attributes,
  printable_string_alphabet,
  null_signature_parameters,
  trailing_zero_bits,
  padded_rsa_integer,
  rsa_key_without_null,
  empty_extensions,
  empty_attribute,
  lone_message,
  redundant_poposk_input,
  final_nul,
  ber,
  pbkdf2_as_pbes2,
  version_2,
  empty_controls,
  empty_reg_info,
};

namespace detail {
inline constexpr auto deviation_names = std::to_array<std::string_view>(
    {"default-written", "missing-attributes", "unsorted-set", "unsorted-attributes", "printable-string-alphabet",
     "null-signature-parameters", "trailing-zero-bits", "padded-rsa-integer", "rsa-key-without-null",
     "empty-extensions", "empty-attribute", "lone-message", "redundant-poposk-input", "final-nul", "ber",
     "pbkdf2-as-pbes2", "version-2", "empty-controls", "empty-reg-info"});
}

constexpr std::string_view to_string(Deviation deviation) {
  return detail::deviation_names[static_cast<std::size_t>(deviation)];
}

/// A set of deviations.
struct Deviations {
  /// Bit N is the deviation with value N, as in der::Options::tolerated.
  std::uint32_t bits = 0;

  static constexpr std::uint32_t bit(Deviation deviation) { return 1U << static_cast<unsigned>(deviation); }

  /// PKCS#10 asks readers to take attributes in any order, so even strict reading does.
  static constexpr Deviations tolerated(bool strict) {
    return {strict ? bit(Deviation::unsorted_attributes) : UINT32_MAX};
  }

  constexpr bool empty() const { return bits == 0; }
  constexpr bool has(Deviation deviation) const { return (bits & bit(deviation)) != 0; }
  constexpr void add(Deviation deviation) { bits |= bit(deviation); }

  std::vector<std::string_view> names() const {
    std::vector<std::string_view> found;
    for (std::size_t i = 0; i < detail::deviation_names.size(); ++i) {
      if (has(static_cast<Deviation>(i))) found.push_back(detail::deviation_names[i]);
    }
    return found;
  }

  friend constexpr bool operator==(Deviations, Deviations) = default;
};

}  // namespace derkit::pkix
