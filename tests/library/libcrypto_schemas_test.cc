#include <gtest/gtest.h>
#include <openssl/cmp.h>
#include <openssl/cms.h>
#include <openssl/crmf.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "cmp/bodies.h"
#include "cms/schema.h"
#include "pkcs10/schema.h"
#include "pkix/certificate_extensions.h"
#include "tests/properties/generate.h"

// Each schema that libcrypto has too, on generated values.
namespace derkit::test {

template <class Schema, auto Item>
struct Twins {
  using Ours = Schema;
  static const ASN1_ITEM* theirs() { return Item(); }
};

struct WholeCmpMessage {
  cmp::Header header{};
  cmp::Body body{};
  decltype(cmp::Message::protection) protection{};
};

template <class T>
class BesideLibcrypto : public testing::Test {};

using AllTwins = testing::Types<
    Twins<pkcs10::CertificationRequest, X509_REQ_it>, Twins<crmf::CertReqMessages, OSSL_CRMF_MSGS_it>,
    Twins<crmf::EncryptedValue, OSSL_CRMF_ENCRYPTEDVALUE_it>, Twins<cmp::StatusInfo, OSSL_CMP_PKISI_it>,
    Twins<cms::SignedContentInfo, CMS_ContentInfo_it>, Twins<pkix::EnvelopedContentInfo, CMS_ContentInfo_it>,
    Twins<pkix::Certificate, X509_it>, Twins<pkix::PrivateKeyInfo, PKCS8_PRIV_KEY_INFO_it>,
    Twins<pkix::GeneralNames, GENERAL_NAMES_it>, Twins<pkix::BasicConstraints, BASIC_CONSTRAINTS_it>,
    Twins<pkix::ExtendedKeyUsage, EXTENDED_KEY_USAGE_it>, Twins<pkix::AuthorityKeyIdentifier, AUTHORITY_KEYID_it>,
    Twins<pkix::CertificatePolicies, CERTIFICATEPOLICIES_it>, Twins<pkix::NameConstraints, NAME_CONSTRAINTS_it>,
    Twins<pkix::CrlDistributionPoints, CRL_DIST_POINTS_it>, Twins<pkix::AuthorityInfoAccess, AUTHORITY_INFO_ACCESS_it>,
    Twins<cmp::Header, OSSL_CMP_PKIHEADER_it>, Twins<WholeCmpMessage, OSSL_CMP_MSG_it>>;
TYPED_TEST_SUITE(BesideLibcrypto, AllTwins, testing::internal::DefaultNameGenerator);

/// What libcrypto writes after it has read the bytes; nothing if it refuses them.
inline std::optional<Data> through_libcrypto(const ASN1_ITEM* item, const Data& bytes) {
  const std::uint8_t* at = bytes.data();
  ASN1_VALUE* const value = ASN1_item_d2i(nullptr, &at, static_cast<long>(bytes.size()), item);
  ERR_clear_error();
  if (value == nullptr) return std::nullopt;
  Data written(static_cast<std::size_t>(std::max(ASN1_item_i2d(value, nullptr, item), 0)));
  std::uint8_t* out = written.data();
  ASN1_item_i2d(value, &out, item);
  ASN1_item_free(value, item);
  return written;
}

/// libcrypto knows the inside of some values that are any value here, and so refuses a share of what is generated.
TYPED_TEST(BesideLibcrypto, ItWritesBackWhatWasEncoded) {
  int made = 0;
  int accepted = 0;
  EXPECT_TRUE(rc::check([&] {
    Generator generator;
    const Data bytes = *der::encode(generator.make<typename TypeParam::Ours>());
    const std::optional<Data> written = through_libcrypto(TypeParam::theirs(), bytes);
    ++made;
    if (!written) return;
    ++accepted;
    RC_ASSERT(der::to_hex(*written) == der::to_hex(bytes));
  }));
  EXPECT_GE(accepted, made / 5);
}

}  // namespace derkit::test
