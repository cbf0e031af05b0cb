#pragma once

#include "crypto/detail/content_cipher.h"

// Opening AES key wrap with padding, RFC 5649. It is composed of the backend's AES, as a user's backend has no such
// mode.
namespace derkit::crypto::detail {

/// Zero if the algorithm is another.
constexpr std::size_t padded_wrap_key_size(const der::Oid& id) {
  if (id == der::oid<"2.16.840.1.101.3.4.1.8">) return 16;
  if (id == der::oid<"2.16.840.1.101.3.4.1.28">) return 24;
  return id == der::oid<"2.16.840.1.101.3.4.1.48"> ? 32 : 0;
}

/// Each eight bytes take six calls of the backend. The largest private key, of RSA-16384, has under 10 KiB.
inline constexpr std::size_t most_wrapped_bytes = 32768;

DERKIT_COLD inline Result<Secret> unwrap_padded(const BackendRef& backend, Bytes key, Bytes wrapped) {
  if (wrapped.size() < 16 || wrapped.size() % 8 != 0 || wrapped.size() > most_wrapped_bytes) return cannot_decrypt();
  constexpr std::array<std::uint8_t, 16> no_iv{};  // With which CBC on one block is the bare cipher.
  const std::size_t count = wrapped.size() / 8 - 1;
  Secret block = pkix::to_secret(wrapped.first(16));
  Secret plain = pkix::to_secret(wrapped.subspan(8));
  // RFC 3394 section 2.2.2; a single word is one block of AES, without a counter.
  for (std::size_t step = count == 1 ? 1 : 6 * count; step != 0; --step) {
    const std::span<std::uint8_t> word = std::span(plain).subspan((step - 1) % count * 8, 8);
    for (std::size_t i = 0; i < 4 && count != 1; ++i) block[7 - i] ^= static_cast<std::uint8_t>(step >> 8 * i);
    std::copy(word.begin(), word.end(), block.begin() + 8);
    block = backend.cbc(Cipher::aes, Direction::decrypt, key, no_iv, block);
    std::copy_n(block.begin() + 8, 8, word.begin());
  }
  std::size_t size = 0;
  for (std::size_t i = 4; i < 8; ++i) size = size << 8 | block[i];
  // Section 3's three checks, with no branch on which of them fails.
  unsigned wrong = unsigned{!backend.equal(Bytes(block).first(4), der::detail::from_hex<"a65959a6">)} |
                   unsigned{plain.size() - size >= 8};
  for (std::size_t i = plain.size() - 8; i < plain.size(); ++i) wrong |= unsigned{i >= size} & unsigned{plain[i] != 0};
  if (wrong != 0) return cannot_decrypt();
  plain.resize(size);
  return plain;
}

}  // namespace derkit::crypto::detail
