// Key archival, from requester to recovery: key_archival ARCHIVE_KEY ARCHIVE_CERT
#include <iostream>

#include "crmf/archive.h"
#include "crmf/builder.h"
#include "crypto/libcrypto_backend.h"
#include "examples/read_file.h"
#include "intake/verifier.h"
#include "pkix/certificate_file.h"
#include "pkix/name_match.h"

using namespace derkit;  // NOLINT(google-build-using-namespace)

int main(int argc, char** argv) try {
  if (argc != 3) throw std::runtime_error("usage: key_archival ARCHIVE_KEY ARCHIVE_CERT");
  const crypto::AnyBackend backend = crypto::libcrypto_backend();
  const auto archive_certificate = or_throw(pkix::OwnedCertificate::load(read_file(argv[2])));

  // The requester encrypts its new key to the archive, with its own name beside it, and signs the request.
  const auto key = or_throw(crypto::AnyPrivateKey::generate("p256", backend));
  const auto me = or_throw(pkix::parse_name("CN=mail.example.com"));
  const auto sealed = or_throw(crmf::seal_key(key, *archive_certificate, pkix::GeneralName(pkix::DirectoryName(*me))));
  const der::Buffer request = or_throw(crmf::Builder().subject(*me).archive(*sealed).sign(key));

  // The CA verifies the request and stores it. It cannot read the key.
  const intake::Checked stored = intake::Verifier(backend).verify(request).front();
  if (!stored) throw std::runtime_error(stored.verdict().reason);

  // Later the archive opens the key. It hands the key only to the owner that was sealed in with it, since anyone can
  // copy a ciphertext into a request.
  const auto archive_key = or_throw(crypto::AnyPrivateKey::load(read_file(argv[1]), std::nullopt, backend));
  const auto recovered =
      or_throw(crmf::recover_key(backend, stored->crmf->cert_req, {&archive_key, &*archive_certificate}));
  const pkix::GeneralName* const owner = recovered.owner ? (*recovered.owner)->get_if<pkix::GeneralName>() : nullptr;
  if (owner == nullptr || !pkix::same_name(*owner, pkix::DirectoryName(*me)))
    throw std::runtime_error("this is another's key");

  std::cout << "recovered the key of " << to_string(*owner) << '\n';
  return der::equal(recovered.key.pkcs8(), key.pkcs8()) ? 0 : 1;
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 2;
}
