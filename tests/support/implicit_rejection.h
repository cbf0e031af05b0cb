#pragma once

#include <sstream>

#include "tests/support/bytes.h"

namespace derkit::test {

/// An RSA ciphertext, and what OpenSSL 3.6 returns for it under PKCS#1 v1.5 with implicit rejection.
struct DecryptionVector {
  /// Starts with "valid" or "invalid".
  std::string name;
  Data key_file;
  Data ciphertext;
  Data plaintext;
};

inline std::vector<DecryptionVector> read_decryption_vectors() {
  const Data file = fixture("implicit_rejection/vectors.txt");
  std::istringstream lines(std::string(file.begin(), file.end()));
  std::vector<DecryptionVector> vectors;
  for (std::string name, key, ciphertext, plaintext; lines >> name >> key >> ciphertext >> plaintext;)
    vectors.push_back({name, fixture(key), hex(ciphertext), plaintext == "-" ? Data() : hex(plaintext)});
  if (vectors.empty()) throw std::runtime_error("no decryption vectors");
  return vectors;
}

}  // namespace derkit::test
