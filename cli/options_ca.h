#pragma once

#include "cli/options_making.h"

// The options of `derkit ca`.
namespace derkit::cli {

inline CLI::App* add_ca(CLI::App& app, CaArguments& arguments) {
  CLI::App& command =
      *app.add_subcommand("ca", "Make or renew a CA's certificate: a root, an intermediate, or a cross-certificate");
  command.footer(
      "With --key it makes a root. With --ca-key it certifies one request's key and subject as a CA, so look at the "
      "request first. With --from-cert or --cross, whatever no flag gives is inherited from that certificate.\n\n"
      "Exit status: 0 made; 1 refused; 2 anything else.\n\n"
      "Example:\n  derkit ca --new-key p256 --key my-root.key --subject 'CN=Example Root' --days 3650 --out "
      "my-root.pem");
  add_key(command, arguments);
  command.add_option("--subject", arguments.subject, "A root's name; for any other CA, the name that it must have")
      ->type_name("DN");
  add_signing_ca(command, arguments.ca_key, arguments.ca_key_password_file, arguments.ca_cert);
  command.add_option("request", arguments.request, "The file with the intermediate's request")
      ->type_name("FILE")
      ->needs("--ca-key");
  command.add_option("--cross", arguments.cross, "In place of a request, the certificate of the CA to cross-certify")
      ->type_name("FILE")
      ->needs("--ca-key")
      ->excludes("request");
  command
      .add_option("--from-cert", arguments.from_cert,
                  "Renew this certificate: a root with --key, or an intermediate with --ca-key. A request gives the "
                  "intermediate a new key")
      ->type_name("FILE")
      ->excludes("--cross");
  command.add_flag("--rollover", arguments.rollover,
                   "The CA of --cross or --from-cert is the signer itself, under another key");
  command.get_option("--ca-key")->excludes("--key", "--new-key", "--password-file");
  for (const char* flag : {"--ca-cert", "--ca-key-password-file"}) command.get_option(flag)->needs("--ca-key");
  command.add_option("--days", arguments.days, "The lifetime")
      ->type_name("N")
      ->required()
      ->check(CLI::Range(1, 3'000'000));
  command
      .add_option("--path-length", arguments.path_length,
                  "How many further CAs may stand below it; by default as inherited, or any number")
      ->type_name("N")
      ->check(CLI::Range(0, 1000));
  add_each(command, "--permit", arguments.permitted, "NAME",
           "Limit the names of this kind to a domain (. for all), a CIDR block, @domain, @.domain, "
           "URI:spiffe://domain/*, or the subjects that begin so. Domains without addresses exclude all addresses, and "
           "the reverse");
  add_each(command, "--exclude", arguments.excluded, "NAME", "Forbid such names");
  add_each(command, "--key-usage", arguments.key_usages, "USAGE",
           "By default as inherited, or digitalSignature,keyCertSign,cRLSign");
  add_each(command, "--ext-key-usage", arguments.extended_key_usages, "PURPOSE",
           "Limit the certificates below to serverAuth, clientAuth and so on, or an OID");
  for (const char* flag : {"--key-usage", "--ext-key-usage"}) command.get_option(flag)->delimiter(',');
  add_each(command, "--extension", arguments.extensions, "TEXT",
           "Any other extension, as OID=[critical,]DER:hex or OID=[critical,]UTF8:text; OID=none does not inherit it");
  add_pointers(command, arguments.pointers);
  command.add_flag("--weak-chain", arguments.weak_chain, "Admit a weak key or hash in the new CA or above it");
  add_signing_and_saving(command, arguments);
  return &command;
}

}  // namespace derkit::cli
