#pragma once

#include <CLI/CLI.hpp>

#include "cli/commands.h"

// The options of the commands that read requests, and those that the other commands share with them.
namespace derkit::cli {

inline void add_backend(CLI::App& command, std::string& backend) {
  command.add_option("--backend", backend, "The cryptographic library; by default the faster one for each algorithm")
      ->check(CLI::IsMember({"cryptopp", "openssl"}));
}

inline CLI::Option* add_list(CLI::App& command, const std::string& flag, std::vector<std::string>& values,
                             const std::string& help) {
  return command.add_option(flag, values, help + "; may be repeated");
}

/// Each takes one value, so that the inputs can follow it.
inline void add_each(CLI::App& command, const std::string& flag, std::vector<std::string>& values,
                     const std::string& type, const std::string& help) {
  add_list(command, flag, values, help)->type_name(type)->allow_extra_args(false);
}

inline void add_files(CLI::App& command, const std::string& flag, std::vector<std::string>& values,
                      const std::string& help) {
  add_each(command, flag, values, "FILE", help);
}

inline void add_pointers(CLI::App& command, PointerArguments& arguments) {
  add_each(command, "--issuer-url", arguments.issuer_urls, "URL", "Where the signing CA's certificate is");
  add_each(command, "--crl-url", arguments.crl_urls, "URL", "Where its CRL is");
  add_each(command, "--ocsp-url", arguments.ocsp_urls, "URL", "Where its OCSP responder is");
  add_each(command, "--policy", arguments.policies, "OID", "Add a certificate policy");
}

/// Makes the three flags, or describes them anew, for a command that signs.
inline void add_signing_ca(CLI::App& command, std::optional<std::string>& key,
                           std::optional<std::string>& password_file, std::optional<std::string>& chain) {
  const auto add = [&](const std::string& flag, std::optional<std::string>& value, const std::string& help) {
    CLI::Option* const known = command.get_option_no_throw(flag);
    (known != nullptr ? known : command.add_option(flag, value))->description(help)->type_name("FILE");
  };
  add("--ca-key", key, "The CA's private key, PKCS#12 with it and its chain, or the pkcs11: URI of a key in a token");
  add("--ca-key-password-file", password_file, "The password of an encrypted --ca-key, or the token's PIN");
  add("--ca-cert", chain, "Its certificate and any that lead to a root: PEM, DER, PKCS#7 or PKCS#12");
}

inline void add_signing_options(CLI::App& command, std::optional<std::string>& hash, bool& pss) {
  command.add_option("--hash", hash, "sha256, sha384, sha512, sha3-256 and so on; by default one that suits the key");
  command.add_flag("--pss", pss, "Sign with RSA-PSS");
}

inline void add_reading(CLI::App& command, ReadArguments& arguments) {
  command.add_option("inputs", arguments.inputs, "Files, folders, or - for standard input")
      ->required()
      ->type_name("FILE");
  command.add_flag("--json", arguments.json, "Print a line of JSON for each request");
  command.add_option("--ca-key", arguments.ca_key, "The CA's private key, for SCEP, encrypted keys and DH proofs")
      ->type_name("FILE");
  command.add_option("--ca-key-password-file", arguments.ca_key_password_file, "The password of an encrypted --ca-key")
      ->type_name("FILE");
  command.add_option("--ca-cert", arguments.ca_cert, "The certificate of --ca-key")->type_name("FILE");
}

inline void add_verifying(CLI::App& command, VerifyArguments& arguments) {
  add_reading(command, arguments);
  command.add_flag("--strict", arguments.strict, "Refuse the deviations from DER that are otherwise tolerated");
  command.add_flag("--legacy", arguments.legacy,
                   "Admit MD5, SHA-1, DSA, DES, keys from 512 bits, PKCS#10 version 2 and short CMP nonces");
  add_files(command, "--blocklist", arguments.blocklists,
            "Refuse the keys whose spki_sha256 starts a line of this file");
  command.add_option("--key", arguments.key, "Refuse any other key than this private key, public key or certificate's")
      ->type_name("FILE");
  command.add_flag("--trust-ra", arguments.trust_ra,
                   "The sender is a trusted RA: raVerified and a template in regInfo count");
  command.add_option("--secret-file", arguments.secret_file, "The password of publicKeyMAC")->type_name("FILE");
  command.add_option("--sender", arguments.sender, "The name that the sender was authenticated under")->type_name("DN");
  command.add_option("--envelope-secret-file", arguments.envelope_secret_file, "The password of a CMP message's MAC")
      ->type_name("FILE");
  command
      .add_option("--max-mac-iterations", arguments.max_mac_iterations,
                  "The most iterations of one password-based MAC; by default 100000")
      ->type_name("N")
      ->check(CLI::Range(100, INT32_MAX));
  add_files(command, "--trust-anchor", arguments.trust_anchors, "Certificates that an envelope's signer must chain to");
  add_files(command, "--crl", arguments.crls,
            "Refuse a signer unless one of these CRLs is its issuer's, is current, and does not list it");
  command.get_option("--crl")->needs("--trust-anchor");
  command.add_flag("--oaep-only", arguments.oaep_only, "Refuse keys encrypted to --ca-key with RSA PKCS#1 v1.5");
  add_backend(command, arguments.backend);
  command.add_option("--jobs", arguments.jobs, "Threads; by default one for each core")->check(CLI::Range(1, 1024));
  command
      .add_option("--multi-buffer", arguments.multi_buffer,
                  "Check eight signatures at once; by default on where --version says that it is usable")
      ->check(CLI::IsMember({"on", "off"}));
}

inline CLI::App* add_verify(CLI::App& app, VerifyArguments& arguments) {
  CLI::App& command =
      *app.add_subcommand("verify", "Check each request's proof of possession, its rules and the policy");
  command.footer(
      "With --envelope-secret-file or --trust-anchor, only a request in an authenticated envelope is verified.\n\n"
      "Exit status: 0 all verified; 1 some unproven, unsupported or rejected; 2 some malformed.\n\n"
      "Example:\n  derkit verify --json request.pem");
  add_verifying(command, arguments);
  command.add_option("--profile", arguments.profile, "Add the rules of publicly trusted TLS CAs on keys and names")
      ->check(CLI::IsMember({"public-tls"}))
      ->excludes("--legacy");
  return &command;
}

inline CLI::Validator is_built_in_profile() { return CLI::IsMember({"tls-server", "tls-client", "public-tls"}); }

inline CLI::App* add_issue(CLI::App& app, IssueArguments& arguments) {
  CLI::App& command = *app.add_subcommand("issue", "Verify each request, and print its certificate as PEM");
  command.footer(
      "Refusals, and what a certificate leaves out, go to standard error.\n\n"
      "Exit status: 0 all issued; 1 some refused; 2 some malformed, or the issuer or the output failed.\n\n"
      "Example:\n  derkit issue --ca-key issuer.key --ca-cert issuer.pem --allow example.com request.pem");
  add_verifying(command, arguments);
  add_signing_ca(command, arguments.ca_key, arguments.ca_key_password_file, arguments.ca_cert);
  command.get_option("--ca-key")->required();
  add_each(command, "--allow", arguments.allowed, "NAME",
           "Grant a domain and all below it, a CIDR block, the mailboxes @domain, the principal names UPN:@domain, the "
           "URIs below URI:spiffe://example.com/path/*, one name or subject part such as "
           "URI:urn:x or O=Example, or a whole subject");
  add_files(command, "--allow-file", arguments.allow_files, "A file with an entry for --allow on each line");
  command.add_option("--profile", arguments.profile, "The kind of certificate; by default tls-server")
      ->check(is_built_in_profile());
  command
      .add_option("--profile-file", arguments.profile_file,
                  "A profile of your own, in TOML; 'derkit profile' prints one to start from")
      ->type_name("FILE")
      ->excludes("--profile");
  command
      .add_option("--days", arguments.days, "The lifetime; by default the profile's, which is 90, or 45 for public-tls")
      ->type_name("N")
      ->check(CLI::Range(1, 3'000'000));
  add_pointers(command, arguments.pointers);
  add_signing_options(command, arguments.hash, arguments.pss);
  command.add_flag("--chain", arguments.chain, "Print the CA's chain after each certificate");
  command.add_flag(
      "--weak-chain", arguments.weak_chain,
      "Admit a weak key or hash in the CA's chain, and leave an unknown one unchecked; --legacy implies it");
  return &command;
}

inline CLI::App* add_inspect(CLI::App& app, InspectArguments& arguments) {
  CLI::App& command = *app.add_subcommand("inspect", "Show what requests ask for, without verifying them");
  command.footer("Example:\n  derkit inspect request.pem");
  add_reading(command, arguments);
  command.add_flag("--fields", arguments.fields, "Also show every field, as the schema has it");
  command.add_flag("--show-secrets", arguments.show_secrets, "Show passwords, tokens and private keys");
  return &command;
}

inline CLI::App* add_dump(CLI::App& app, DumpArguments& arguments) {
  CLI::App& command = *app.add_subcommand("dump", "Print any DER as a tree, with offsets");
  command.footer("Example:\n  derkit dump request.pem");
  command.add_option("input", arguments.input, "A file of DER, PEM or base64, or - for standard input")
      ->required()
      ->type_name("FILE");
  command.add_flag("--show-secrets", arguments.show_secrets, "Show passwords, tokens and private keys");
  return &command;
}

}  // namespace derkit::cli
