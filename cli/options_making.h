#pragma once

#include "cli/options_reading.h"

// The options of the commands that make a request, and those that `derkit ca` shares with them.
namespace derkit::cli {

inline void add_key(CLI::App& command, MakeArguments& arguments) {
  command
      .add_option("--key", arguments.key,
                  "The private key: PKCS#8, PKCS#1 or SEC1, as PEM or DER; for csr and ca, also the pkcs11: URI of a "
                  "key in a token")
      ->type_name("FILE");
  command
      .add_option(
          "--new-key", arguments.new_key,
          "Make a key and save it as --key: rsa2048, rsa3072, rsa4096, p256, p384, p521, secp256k1, brainpoolP256r1, "
          "ed25519, ed448, ml-dsa-65, slh-dsa-sha2-128s, ml-kem-768 and the like, or like-ca for one in the group of "
          "--ca-cert")
      ->type_name("TYPE");
  command
      .add_option("--password-file", arguments.password_file,
                  "The password of an encrypted --key, or the token's PIN; a new key is saved under it")
      ->type_name("FILE");
}

inline void add_signing_and_saving(CLI::App& command, MakeArguments& arguments) {
  add_signing_options(command, arguments.hash, arguments.pss);
  command.add_option("-o,--out", arguments.out, "Write here, not to standard output")->type_name("FILE");
  command.add_flag("--der", arguments.der, "Write DER")
      ->excludes(command.add_flag("--pem", arguments.pem, "Write PEM"));
  command.add_flag("--force", arguments.force,
                   "Overwrite files that exist, and let a new key go into a pipe or device");
  add_backend(command, arguments.backend);
}

inline void add_making(CLI::App& command, MakeArguments& arguments) {
  add_key(command, arguments);
  command
      .add_option("--subject", arguments.subject,
                  "CN=example.com,O=Example, which is encoded from right to left, or the same name as "
                  "/O=Example/CN=example.com, "
                  "which is encoded from left to right")
      ->type_name("DN");
  command
      .add_option("--from-cert", arguments.from_cert,
                  "Renew: take the subject and the subject's extensions that no flag gives from this certificate")
      ->type_name("FILE");
  add_list(command, "--san", arguments.alt_names,
           "A host, an IP address, a mail address, or DNS:, IP:, email:, URI:, UPN:, dirName:, RID:, otherName:")
      ->type_name("NAME");
  add_list(command, "--key-usage", arguments.key_usages, "digitalSignature, keyEncipherment and so on")->delimiter(',');
  add_list(command, "--ext-key-usage", arguments.extended_key_usages, "serverAuth, clientAuth and so on, or an OID")
      ->delimiter(',');
  command.add_option("--basic-constraints", arguments.basic_constraints, "CA:FALSE, CA:TRUE or CA:TRUE,pathlen:N");
  add_list(command, "--extension", arguments.extensions,
           "Any extension, as OID=[critical,]DER:hex or OID=[critical,]UTF8:text; OID=none does not copy it from "
           "--from-cert");
  add_signing_and_saving(command, arguments);
}

inline CLI::App* add_csr(CLI::App& app, CsrArguments& arguments) {
  CLI::App& command = *app.add_subcommand("csr", "Make a PKCS#10 request, as PEM by default");
  command.footer(
      "Example:\n  derkit csr --new-key p256 --key new.key --subject CN=example.com --san example.com --out new.csr");
  add_making(command, arguments);
  command.add_option("--challenge-password-file", arguments.challenge_password_file, "Add a challengePassword")
      ->type_name("FILE");
  command.add_option("--unstructured-name", arguments.unstructured_name, "Add an unstructuredName");
  command
      .add_option("--ca-cert", arguments.ca_cert,
                  "Prove possession by static DH or ECDH with this certificate's key, not by signing")
      ->type_name("FILE");
  return &command;
}

inline CLI::App* add_crmf(CLI::App& app, CrmfArguments& arguments) {
  CLI::App& command =
      *app.add_subcommand("crmf", "Make a CRMF request, as DER in a file and as PEM on standard output");
  command.footer(
      "Example:\n  derkit crmf --new-key rsa2048 --key crmf.key --subject CN=example.com --pair org_unit=Sales --out "
      "new.crmf");
  add_making(command, arguments);
  command.add_option("--proof", arguments.proof, "The proof of possession")
      ->capture_default_str()
      ->check(CLI::IsMember({"signature", "sender", "mac", "ra-verified", "encrypted-key", "this-message", "encr-cert",
                             "challenge", "agree-mac", "dh-mac", "none"}));
  command.add_option("--sender", arguments.sender, "For --proof sender: the sender's name")->type_name("DN");
  command.add_option("--secret-file", arguments.secret_file, "For --proof mac: the password")->type_name("FILE");
  command.add_option("--mac", arguments.mac, "For --proof mac: hmac, pbmac1, aes128-gmac to aes256-gmac, des or 3des")
      ->capture_default_str();
  command.add_option("--iterations", arguments.iterations, "For --proof mac")
      ->capture_default_str()
      ->check(CLI::Range(100, 10'000'000));
  command.add_option("--ca-cert", arguments.ca_cert, "For the proofs that encrypt to the CA or agree with it")
      ->type_name("FILE");
  command.add_option("--owner", arguments.owner, "The identifier beside an encrypted key; by default the subject");
  command.add_flag("--rsa-pkcs1", arguments.rsa_pkcs1, "Encrypt to an RSA key with PKCS#1 v1.5, not OAEP");
  command.add_flag("--by-key-id", arguments.by_key_id,
                   "Name the recipient by key identifier, not by issuer and serial number");
  command.add_option("--id", arguments.id, "certReqId; by default the next free one");
  command.add_option("--issuer", arguments.issuer, "The CA that should issue")->type_name("DN");
  command.add_option("--validity", arguments.validity,
                     "FROM-TO in UTC, each YYYYMMDD[HH[MM[SS]]]; one may be left out");
  command.add_option("--reg-token-file", arguments.reg_token_file, "Add a regToken")->type_name("FILE");
  command.add_option("--authenticator-file", arguments.authenticator_file, "Add an authenticator")->type_name("FILE");
  add_list(command, "--publish", arguments.publish, "no, any, x500=NAME, web=NAME or ldap=NAME");
  command.add_option("--archive", arguments.archive, "Add pkiArchiveOptions")
      ->check(CLI::IsMember({"envelope", "value", "parameters", "remote", "no-remote"}));
  command
      .add_option("--archive-cert", arguments.archive_cert, "Whom --archive encrypts the key to; by default --ca-cert")
      ->type_name("FILE");
  command.add_option("--key-gen-parameters", arguments.key_gen_parameters_file, "For --archive parameters")
      ->type_name("FILE");
  command.add_option("--old-cert", arguments.old_cert, "Add an oldCertID for this certificate")->type_name("FILE");
  command
      .add_option("--protocol-encr-cert", arguments.protocol_encr_cert, "Add this certificate's key as protocolEncrKey")
      ->type_name("FILE");
  add_list(command, "--pair", arguments.pairs, "Add to utf8Pairs in regInfo")->type_name("NAME=VALUE");
  add_list(command, "--after", arguments.after, "Put the requests of this file first in the message")
      ->type_name("FILE");
  return &command;
}

}  // namespace derkit::cli
