#include "cli/pkcs12.h"

#include <openssl/err.h>
#include <openssl/pkcs12.h>
#include <openssl/x509.h>

#include <memory>

#include "cli/failure.h"
#include "pkix/block_reader.h"

#if !defined(OPENSSL_IS_BORINGSSL)
#include <openssl/provider.h>
#endif

namespace derkit::cli {
namespace {

#if defined(OPENSSL_IS_BORINGSSL)
using Length = std::size_t;
#else
using Length = long;
#endif

template <auto Free>
struct FreedBy {
  void operator()(auto* object) const { Free(object); }
};
template <class T, auto Free>
using Held = std::unique_ptr<T, FreedBy<Free>>;

void free_certificates(STACK_OF(X509) * certificates) { sk_X509_pop_free(certificates, X509_free); }

/// Takes it off the front of `bytes`.
Held<PKCS12, PKCS12_free> read_container(der::Bytes& bytes) {
  const std::uint8_t* at = bytes.data();
  Held<PKCS12, PKCS12_free> container(d2i_PKCS12(nullptr, &at, static_cast<Length>(bytes.size())));
  if (container) bytes = bytes.subspan(static_cast<std::size_t>(at - bytes.data()));
  return container;
}

/// SEQUENCE { INTEGER 3, SEQUENCE, with a length in any of BER's forms.
bool opens_pkcs12(der::Bytes bytes) {
  const std::string_view text = der::as_text(bytes);
  const std::size_t content = bytes.size() > 1 && bytes[1] > 0x80 ? bytes[1] - 0x7EU : 2;
  return text.starts_with('0') && text.substr(std::min(content, text.size())).starts_with("\x02\x01\x03\x30");
}

template <class T, class Write>
bool append_der(pkix::Secret& out, T* value, Write write) {
  const int size = value != nullptr ? write(value, nullptr) : 0;
  if (size <= 0) return false;
  out.resize(out.size() + static_cast<std::size_t>(size));
  std::uint8_t* at = std::to_address(out.end() - size);
  return write(value, &at) == size;
}

std::optional<Pkcs12> unpack(der::Bytes bytes, const char* password) {
  const auto container = read_container(bytes);
  EVP_PKEY* found_key = nullptr;
  X509* found_own = nullptr;
  STACK_OF(X509)* found_others = nullptr;
  if (!container || PKCS12_parse(container.get(), password, &found_key, &found_own, &found_others) != 1)
    return std::nullopt;
  const Held<EVP_PKEY, EVP_PKEY_free> key(found_key);
  const Held<X509, X509_free> own(found_own);
  const Held<STACK_OF(X509), free_certificates> others(found_others);
  const Held<PKCS8_PRIV_KEY_INFO, PKCS8_PRIV_KEY_INFO_free> pkcs8(key ? EVP_PKEY2PKCS8(key.get()) : nullptr);
  Pkcs12 content;
  bool is_whole = (!key || append_der(content.key, pkcs8.get(), i2d_PKCS8_PRIV_KEY_INFO)) &&
                  (!own || append_der(content.certificates, own.get(), i2d_X509));
  for (decltype(sk_X509_num(nullptr)) i = 0; others && i < sk_X509_num(others.get()); ++i)
    is_whole = is_whole && append_der(content.certificates, sk_X509_value(others.get(), i), i2d_X509);
  return is_whole ? std::optional(std::move(content)) : std::nullopt;
}

/// Older Windows and Java encrypt certificates with RC2, which OpenSSL 3 keeps in its legacy provider. That is loaded
/// into a library context of its own, so that nothing else can use it.
std::optional<Pkcs12> unpack_with_old_ciphers([[maybe_unused]] der::Bytes bytes,
                                              [[maybe_unused]] const char* password) {
#if !defined(OPENSSL_IS_BORINGSSL)
  if (EVP_default_properties_is_fips_enabled(nullptr) != 0) return std::nullopt;
  const Held<OSSL_LIB_CTX, OSSL_LIB_CTX_free> context(OSSL_LIB_CTX_new());
  if (!context) return std::nullopt;
  const Held<OSSL_PROVIDER, OSSL_PROVIDER_unload> usual(OSSL_PROVIDER_load(context.get(), "default"));
  const Held<OSSL_PROVIDER, OSSL_PROVIDER_unload> legacy(OSSL_PROVIDER_load(context.get(), "legacy"));
  const Held<OSSL_LIB_CTX, OSSL_LIB_CTX_set0_default> restorer(OSSL_LIB_CTX_set0_default(context.get()));
  return unpack(bytes, password);
#else
  return std::nullopt;
#endif
}

}  // namespace

std::optional<Pkcs12> open_pkcs12(const std::string& path, der::Bytes file,
                                  const std::optional<pkix::Secret>& password) {
  pkix::BlockReader reader(pkix::source_of(file));
  const pkix::OptionalBlock block = reader.next();
  const der::Bytes bytes = opens_pkcs12(file) || !block ? file : der::Bytes(block->bytes);
  if (!opens_pkcs12(bytes)) return std::nullopt;
  der::Bytes rest = bytes;
  if (read_container(rest) && (der::as_text(rest).find_first_not_of("\r\n") != std::string_view::npos ||
                               (!opens_pkcs12(file) && reader.next())))
    throw Failure(path + ": more follows the PKCS#12 container, which must be a file of its own");
  pkix::Secret given = password.value_or(pkix::Secret());
  given.push_back(0);
  std::optional<Pkcs12> content;
  for (const char* const word : {der::as_text(given).data(), ""}) {
    if (!content) content = unpack(bytes, word);
    if (!content) content = unpack_with_old_ciphers(bytes, word);
  }
  ERR_clear_error();
  if (content) return content;
  throw Failure(
      path + ": the PKCS#12 container does not open" +
      (password
           ? ": the password is wrong, or it is damaged, or it must be converted with 'openssl pkcs12 -in OLD -out NEW'"
           : " without a password; give --ca-key-password-file"));
}

}  // namespace derkit::cli
