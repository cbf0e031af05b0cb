#pragma once

#include "crypto/detail/openssl/keys.h"
#include "crypto/detail/openssl/symmetric.h"

// libcrypto is asked for these by name, so this compiles with any release, and finds them from 3.5 on.
namespace derkit::crypto::detail::libcrypto {

class PostQuantum {
 public:
  static bool has_post_quantum(const pkix::ParameterSet& set) {
    const Session session;
    return importer_of(set) != nullptr;
  }

  static Outcome verify_post_quantum(const pkix::PublicKey& key, Bytes message, Bytes signature) {
    const Session session;
    const Key imported = from_part(*key.set, OSSL_PKEY_PARAM_PUB_KEY, key.value);
    if (!imported) return Outcome::bad_key;
    return verify_message(imported, message, signature) ? Outcome::valid : Outcome::invalid;
  }

  static Secret generate_post_quantum(const pkix::ParameterSet& set) {
    const Session session;
    const KeyContext context(must(new_context(set)));
    EVP_PKEY* made = nullptr;
    must(EVP_PKEY_keygen_init(context.get()));
    must(EVP_PKEY_generate(context.get(), &made));
    const Key key(made);
    return set.seed_size != 0 ? part_of(key, seed_parameter, set.seed_size)
                              : part_of(key, OSSL_PKEY_PARAM_PRIV_KEY, set.expanded_size);
  }

  static std::optional<Buffer> derive_post_quantum(const pkix::PrivateNumbers& own) {
    const Session session;
    const pkix::ParameterSet& set = *own.public_key.set;
    const Key key = private_key(own);
    if (!key) return std::nullopt;
    if (own.secret.empty()) {
      const KeyContext context(must(EVP_PKEY_CTX_new_from_pkey(Session::context(), key.get(), Session::properties())));
      if (!succeeded(EVP_PKEY_pairwise_check(context.get()))) return std::nullopt;
    } else if (!own.expanded.empty() &&
               !Symmetric::equal(part_of(key, OSSL_PKEY_PARAM_PRIV_KEY, set.expanded_size), own.expanded)) {
      return std::nullopt;
    }
    return der::to_buffer(part_of(key, OSSL_PKEY_PARAM_PUB_KEY, set.public_size));
  }

  static Buffer sign_post_quantum(const pkix::PrivateNumbers& own, Bytes message) {
    const Session session;
    return sign_message(private_key(own), message);
  }

  static Encapsulation encapsulate(const pkix::PublicKey& key) {
    const Session session;
    const KeyContext context =
        context_for(from_part(*key.set, OSSL_PKEY_PARAM_PUB_KEY, key.value),
                    [](EVP_PKEY_CTX* started) { return EVP_PKEY_encapsulate_init(started, nullptr); });
    Encapsulation made{Buffer(key.set->output_size), Secret(shared_size)};
    std::array sizes{made.ciphertext.size(), made.shared.size()};
    must(EVP_PKEY_encapsulate(context.get(), made.ciphertext.data(), sizes.data(), made.shared.data(), &sizes[1]));
    return made;
  }

  static Secret decapsulate(const pkix::PrivateNumbers& own, Bytes ciphertext) {
    const Session session;
    const KeyContext context = context_for(
        private_key(own), [](EVP_PKEY_CTX* started) { return EVP_PKEY_decapsulate_init(started, nullptr); });
    Secret shared(shared_size);
    std::size_t size = shared.size();
    must(EVP_PKEY_decapsulate(context.get(), shared.data(), &size, ciphertext.data(), ciphertext.size()));
    return shared;
  }

 protected:
  static Key private_key(const pkix::PrivateNumbers& own) {
    const pkix::ParameterSet& set = *own.public_key.set;
    return own.secret.empty() ? from_part(set, OSSL_PKEY_PARAM_PRIV_KEY, own.expanded)
                              : from_part(set, seed_parameter, own.secret);
  }

 private:
  static constexpr const char* seed_parameter = "seed";
  static constexpr std::size_t shared_size = 32;

  static EVP_PKEY_CTX* new_context(const pkix::ParameterSet& set) {
    return EVP_PKEY_CTX_new_from_name(Session::context(), std::string(set.name).c_str(), Session::properties());
  }

  /// Null if libcrypto lacks the algorithm.
  static EVP_PKEY_CTX* importer_of(const pkix::ParameterSet& set) {
    KeyContext& kept =
        Session::cache().post_quantum_importers.at(static_cast<std::size_t>(&set - pkix::parameter_sets.data()));
    if (!kept) {
      KeyContext made(new_context(set));
      if (made) must(EVP_PKEY_fromdata_init(made.get()));
      kept = std::move(made);
    }
    return kept.get();
  }

  /// Null if libcrypto refuses it.
  static Key from_part(const pkix::ParameterSet& set, const char* name, Bytes value) {
    std::array parameters{bytes_parameter(name, value), OSSL_PARAM_construct_end()};
    const int selection = name == std::string_view(OSSL_PKEY_PARAM_PUB_KEY) ? EVP_PKEY_PUBLIC_KEY : EVP_PKEY_KEYPAIR;
    EVP_PKEY* key = nullptr;
    succeeded(EVP_PKEY_fromdata(must(importer_of(set)), &key, selection, parameters.data()));
    return Key(key);
  }

  static Secret part_of(const Key& key, const char* name, std::size_t size) {
    Secret value(size);
    must(EVP_PKEY_get_octet_string_param(key.get(), name, value.data(), size, nullptr));
    return value;
  }
};

}  // namespace derkit::crypto::detail::libcrypto
