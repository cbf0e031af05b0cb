#include "cli/make_crmf.h"
#include "pkcs10/builder.h"

namespace derkit::cli {

int make_csr(const CsrArguments& arguments) {
  if (!arguments.subject && arguments.alt_names.empty() && !arguments.from_cert)
    throw Failure("--subject or --san, or else --from-cert, is required");
  check_paths(arguments);
  pkcs10::Builder builder;
  const CaKeyIdentifier key_identifier = add_fields(builder, arguments);
  if (arguments.challenge_password_file)
    builder.challenge_password(der::as_text(read_new_secret_file(*arguments.challenge_password_file)));
  if (arguments.unstructured_name) builder.unstructured_name(*arguments.unstructured_name);
  const auto finish = [&](const pkix::Result<der::Buffer>& request, const PrivateKey* key) {
    save_request(arguments, key, require(request, "the request cannot be made"), !arguments.der, pkcs10::pem_label);
  };
  if (arguments.ca_cert) {
    const PrivateKey key = obtain_key(arguments);
    const auto ca = load_certificate(*arguments.ca_cert);
    key_identifier.add_if_same_key(builder, key.public_key());
    finish(builder.sign(agreement_with(key, *ca, parse_hash(arguments.hash).value_or(pkix::Hash::sha256))), &key);
  } else {
    with_signer(arguments, [&](const crypto::AnySigner& signer, const PrivateKey* key) {
      key_identifier.add_if_same_key(builder, signer.public_key());
      finish(builder.sign(signer), key);
    });
  }
  return 0;
}

int make_crmf(const CrmfArguments& arguments) {
  check_paths(arguments);
  CrmfMaker(arguments).run();
  return 0;
}

}  // namespace derkit::cli
