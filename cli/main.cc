#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>
#include <sstream>

#include "cli/chosen_backend.h"
#include "cli/command_line.h"
#include "cli/commands.h"
#include "cli/interruption.h"
#include "cli/manual.h"
#include "cli/options_ca.h"
#include "cli/options_crl.h"
#include "cli/options_making.h"
#include "cli/output.h"
#include "cli/saving.h"
#include "cli/token.h"
#include "der/version.h"
#include "pkix/safe_text.h"

namespace derkit::cli {
namespace {

void check_command(const CLI::App& app, const std::string& word) {
  std::string known;
  for (const CLI::App* command : commands_of(app)) {
    if (command->get_name() == word) return;
    known += (known.empty() ? "" : ", ") + command->get_name();
  }
  throw Failure("'" + word + "' is no command; the commands are " + known);
}

/// Every argument of the type FILE is an input, but for --out and a new --key.
void refuse_writing_to_inputs(const CLI::App& command) {
  const CLI::Option* const new_key = command.get_option_no_throw("--new-key");
  std::vector<std::pair<std::string, Destination>> outputs{{"standard output", {}}};
  std::vector<std::pair<std::string, std::string>> inputs;
  for (const CLI::Option* option : command.get_options()) {
    if (!option->get_type_name().starts_with("FILE")) continue;
    const std::string name = option->nonpositional() ? option->get_name() : "the input";
    for (const std::string& path : option->results()) {
      if (name == "--out") {
        if (path != "-") outputs.front() = {name, {path}};
      } else if (name == "--key" && new_key != nullptr && new_key->count() != 0) {
        outputs.push_back({"the new --key", {path}});
      } else {
        inputs.emplace_back(name, path);
      }
    }
  }
  for (const auto& [output_name, output] : outputs) {
    for (const auto& [input_name, input] : inputs) {
      if (!is_read_and_written(input, output)) continue;
      throw Failure(std::string(input).append(": ").append(output_name).append(" is ").append(input_name) +
                    "'s own file, and no output may be an input");
    }
  }
}

/// Later releases of CLI11 would break an example's lines anew.
void keep_footers_as_written([[maybe_unused]] auto& formatter) {
  if constexpr (requires { formatter.enable_footer_formatting(false); }) formatter.enable_footer_formatting(false);
}

int run(int argc, char** argv) {
  CLI::App app(
      "Reads, verifies and makes certificate requests, and issues their certificates: PKCS#10 and CRMF, bare or in "
      "CMP, CMC, PKCS#7 or SCEP. It also makes CAs and their CRLs.",
      "derkit");
  keep_footers_as_written(*app.get_formatter());
  app.footer("Example:\n  derkit verify request.pem");
  app.require_subcommand(1);
  app.set_version_flag("--version", [] {
    const std::string_view obstacle = obstacle_to_lanes(backend_on(Library::fastest));
    return "derkit " + std::to_string(DERKIT_VERSION_MAJOR) + "." + std::to_string(DERKIT_VERSION_MINOR) + "." +
           std::to_string(DERKIT_VERSION_PATCH) +
           "\nmulti-buffer: " + std::string(obstacle.empty() ? "built in, and usable here" : obstacle);
  });
  VerifyArguments verifying;
  IssueArguments issuing;
  InspectArguments inspecting;
  CsrArguments csr;
  CrmfArguments crmf;
  CaArguments ca;
  CrlArguments crl;
  std::string profile;
  DumpArguments dumped;
  const CLI::App* const inspect_command = add_inspect(app, inspecting);
  const CLI::App* const verify_command = add_verify(app, verifying);
  const CLI::App* const issue_command = add_issue(app, issuing);
  const CLI::App* const csr_command = add_csr(app, csr);
  const CLI::App* const crmf_command = add_crmf(app, crmf);
  const CLI::App* const ca_command = add_ca(app, ca);
  const CLI::App* const crl_command = add_crl(app, crl);
  CLI::App* const profile_command = app.add_subcommand("profile", "Print a built-in profile as a file to start from");
  profile_command->footer("Example:\n  derkit profile tls-client > my-profile.toml")
      ->add_option("name", profile, "The profile")
      ->required()
      ->check(is_built_in_profile());
  add_dump(app, dumped);
  const CLI::App* const manual_command = app.add_subcommand("manual", "Print the man page");
  const CLI::App* const completion_command =
      app.add_subcommand("completion", "Print the completion for bash, which zsh's bashcompinit takes too");
  if (argc > 1 && argv[1][0] != '-') check_command(app, argv[1]);
  try {
    parse_command_line(app, {argv + std::min(argc, 1), argv + argc});
  } catch (const CLI::Success& request_for_help) {
    std::ostringstream text;
    app.exit(request_for_help, text, text);
    print(text.str());
    return 0;
  } catch (const CLI::ParseError& error) {
    throw Failure(remove_value_prefixes(error.what()) + "; see --help");
  }
  refuse_writing_to_inputs(*app.get_subcommands().front());
  if (is_in_token(verifying.ca_key) || is_in_token(inspecting.ca_key))
    throw Failure("--ca-key: a key in a token only signs, and this command needs one that decrypts");
  if (ca_command->parsed()) return make_ca(ca);
  if (crl_command->parsed()) return make_crl(crl);
  if (profile_command->parsed()) return print_profile(profile);
  if (verify_command->parsed()) return verify(verifying);
  if (issue_command->parsed()) return issue(issuing);
  if (inspect_command->parsed()) return inspect(inspecting);
  if (csr_command->parsed()) return make_csr(csr);
  if (crmf_command->parsed()) return make_crmf(crmf);
  if (!manual_command->parsed() && !completion_command->parsed()) return dump(dumped);
  print(manual_command->parsed() ? man_page(app) : bash_completion(app));
  return 0;
}

}  // namespace
}  // namespace derkit::cli

int main(int argc, char** argv) {
  // A closed pipe or a limit on file size then fails the write, which gets a message and cleans up.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  derkit::cli::catch_interruptions();
  try {
    return derkit::cli::run(argc, argv);
  } catch (const std::exception& failure) {
    std::cerr << "derkit: " + derkit::pkix::safe_text(failure.what()) + '\n';
    return derkit::cli::exit_failure;
  }
}
