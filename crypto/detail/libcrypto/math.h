#pragma once

#include "crypto/detail/key_math.h"
#include "crypto/detail/libcrypto/session.h"

namespace derkit::crypto::detail::libcrypto {

#if defined(OPENSSL_IS_BORINGSSL)
/// BoringSSL wipes all that it frees.
inline BIGNUM* new_secret_number() { return BN_new(); }

inline bool passes_as_prime(const BIGNUM* number) {
  int is_prime = 0;
  must(BN_primality_test(&is_prime, number, BN_prime_checks_for_validation, must(Session::scratch()), 1, nullptr));
  return is_prime != 0;
}

inline int draw_below(BIGNUM* result, const BIGNUM* bound) { return BN_rand_range(result, bound); }
#else
inline BIGNUM* new_secret_number() { return BN_secure_new(); }

inline bool passes_as_prime(const BIGNUM* number) {
  return succeeded(BN_check_prime(number, must(Session::scratch()), nullptr));
}

inline int draw_below(BIGNUM* result, const BIGNUM* bound) {
  return BN_priv_rand_range_ex(result, bound, 0, must(Session::scratch()));
}
#endif

/// A BIGNUM with operators.
class Number {
 public:
  explicit Number(BN_ULONG word = 0) : value_(must(new_secret_number())) { must(BN_set_word(get(), word)); }

  BIGNUM* get() const { return value_.get(); }

  friend Number operator+(const Number& a, const Number& b) { return made(BN_add, a.get(), b.get()); }
  friend Number operator-(const Number& a, const Number& b) { return made(BN_sub, a.get(), b.get()); }
  friend Number operator*(const Number& a, const Number& b) { return made(BN_mul, a.get(), b.get(), scratch()); }
  friend Number operator/(const Number& a, const Number& b) {
    return made(BN_div, nullptr, a.get(), b.get(), scratch());
  }
  friend Number operator%(const Number& a, const Number& b) { return made(BN_nnmod, a.get(), b.get(), scratch()); }
  friend bool operator==(const Number& a, const Number& b) { return BN_cmp(a.get(), b.get()) == 0; }

  /// The result of a libcrypto function whose first argument receives it.
  template <class Function, class... Arguments>
  static Number made(Function function, Arguments... arguments) {
    Number result;
    must(function(result.get(), arguments...));
    return result;
  }

  static BN_CTX* scratch() { return must(Session::scratch()); }

 private:
  BigNumber value_;
};

struct Math {
  using Number = libcrypto::Number;

  static Number from(Bytes bytes) {
    Number number;
    if (!bytes.empty()) must(BN_bin2bn(bytes.data(), length_of(bytes), number.get()));
    return number;
  }

  static Secret to_bytes(const Number& number, std::size_t size) {
    Secret bytes(size);
    if (BN_bn2binpad(number.get(), bytes.data(), static_cast<int>(size)) < 0) fail();
    return bytes;
  }

  static Secret to_bytes(const Number& number) {
    return to_bytes(number, static_cast<std::size_t>(BN_num_bytes(number.get())));
  }

  /// The modulus is odd.
  static Number power(const Number& base, const Number& exponent, const Number& modulus) {
    return Number::made(BN_mod_exp_mont_consttime, (base % modulus).get(), exponent.get(), modulus.get(),
                        Number::scratch(), nullptr);
  }

  static bool is_prime(const Number& number) { return passes_as_prime(number.get()); }

  /// From 1 to `bound - 1`.
  static Number random_below(const Number& bound) {
    return Number::made(draw_below, (bound - Number(1)).get()) + Number(1);
  }
};

}  // namespace derkit::crypto::detail::libcrypto
