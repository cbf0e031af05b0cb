#pragma once

#include <CLI/CLI.hpp>

// The man page and the shell's completion, made from the options themselves.
namespace derkit::cli {

inline std::vector<const CLI::App*> commands_of(const CLI::App& app) {
  return app.get_subcommands([](const CLI::App* /*command*/) { return true; });
}

inline std::vector<std::string> flags_of(const CLI::Option& option) {
  std::vector<std::string> flags;
  for (const std::string& name : option.get_snames()) flags.push_back("-" + name);
  for (const std::string& name : option.get_lnames()) flags.push_back("--" + name);
  return flags;
}

/// The words between the braces of a type such as `TEXT:{cryptopp,openssl}`, with spaces between them.
inline std::string choices_of(const CLI::Option& option) {
  const std::string type = option.get_type_name();
  const std::size_t open = type.find('{');
  if (open == std::string::npos) return {};
  std::string choices = type.substr(open + 1, type.find('}') - open - 1);
  std::replace(choices.begin(), choices.end(), ',', ' ');
  return choices;
}

inline std::string roff(const std::string& text) {
  std::string escaped = "\\&";
  for (const char c : text) escaped += c == '-' ? "\\-" : c == '\\' ? "\\e" : c == '\n' ? "\n\\&" : std::string(1, c);
  return escaped + '\n';
}

inline std::string man_page(const CLI::App& app) {
  std::string page =
      ".TH DERKIT 1\n.SH NAME\nderkit \\- read, verify and make certificate requests\n.SH SYNOPSIS\n"
      ".B derkit\n.I command\n[options]\n.SH DESCRIPTION\n" +
      roff(app.get_description()) + ".SH COMMANDS\n";
  for (const CLI::App* command : commands_of(app)) {
    page += ".SS " + command->get_name() + '\n' + roff(command->get_description());
    for (const CLI::Option* option : command->get_options()) {
      if (option == command->get_help_ptr()) continue;
      const std::string choices = choices_of(*option);
      const std::string type = option->get_type_name();
      std::string flags;
      for (const std::string& flag : flags_of(*option)) flags.append(flags.empty() ? "" : ", ").append(flag);
      page += ".TP\n" + roff(flags + " " + (option->get_expected_max() == 0 ? "" : type.substr(0, type.find(':'))));
      page += roff(option->get_description() + (choices.empty() ? "" : ". One of: " + choices));
    }
    if (!command->get_footer().empty())
      page += ".PP\n" + roff(command->get_footer().substr(0, command->get_footer().find("Example:")));
  }
  return page;
}

inline std::string bash_completion(const CLI::App& app) {
  std::string names;
  std::string values;
  std::string flags;
  for (const CLI::App* command : commands_of(app)) {
    names += command->get_name() + ' ';
    flags += "    " + command->get_name() + "\\ *\\ -*) words='";
    for (const CLI::Option* option : command->get_options()) {
      for (const std::string& flag : flags_of(*option)) {
        flags += flag + ' ';
        if (!choices_of(*option).empty())
          values += "    " + command->get_name() + "\\ " + flag + "\\ *) words='" + choices_of(*option) + "' ;;\n";
      }
    }
    flags += "' ;;\n";
  }
  return "_derkit() {\n  local words= word=${COMP_WORDS[COMP_CWORD]}\n"
         "  case \"${COMP_WORDS[1]} ${COMP_WORDS[COMP_CWORD - 1]} $word\" in\n" +
         values + flags +
         "  esac\n"
         "  ((COMP_CWORD > 1)) || words='" +
         names +
         "--help --version'\n"
         "  COMPREPLY=($(compgen -W \"$words\" -- \"$word\"))\n}\ncomplete -o default -F _derkit derkit\n";
}

}  // namespace derkit::cli
