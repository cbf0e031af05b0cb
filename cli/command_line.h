#pragma once

#include <CLI/CLI.hpp>
#include <charconv>
#include <format>

// Makes CLI11 treat every value of every option and positional argument literally, in all its versions. By itself it
// splits `[a,b]`, ends a command at `++`, reads `010` as octal, takes the next argument as the value of `--flag=`, and
// from 2.7 treats an empty value as an absent option.
namespace derkit::cli {

/// Prepended to each value while CLI11 parses, so that no value matches its special syntax.
inline constexpr std::string_view value_prefix = "\x01\x02";

/// For CLI11's error messages, which may quote a value that still has its prefix.
inline std::string remove_value_prefixes(std::string message) {
  for (std::size_t offset = 0; (offset = message.find(value_prefix, offset)) != std::string::npos;)
    message.erase(offset, value_prefix.size());
  return message;
}

/// Rewrites a decimal integer, or a hex one after `0x`, as plain decimal. Returns an error message, or "".
inline std::string normalize_integer(std::string& value) {
  std::string_view digits = value;
  if (digits.starts_with('+')) digits.remove_prefix(1);
  const bool is_hex = digits.starts_with("0x") || digits.starts_with("0X");
  if (is_hex) digits.remove_prefix(2);
  std::int64_t number = 0;
  const char* const end = std::to_address(digits.end());
  const auto result = std::from_chars(std::to_address(digits.begin()), end, number, is_hex ? 16 : 10);
  if (result.ec != std::errc() || result.ptr != end || (digits.starts_with('-') && digits.size() != value.size()))
    return std::format("expected a 64-bit integer, got '{}'", value);
  value = std::to_string(number);
  return {};
}

/// Rejects an empty `value` of `option`, and normalizes an integer. Returns an error message, or "".
inline std::string normalize_value(const CLI::App& command, const CLI::Option& option, std::string& value) {
  // The only empty value with a meaning: a request with an empty subject, which is also written `/`.
  if (value.empty() && option.check_lname("subject") && (command.get_name() == "csr" || command.get_name() == "crmf"))
    value = "/";
  if (value.empty()) return "the value must not be empty";
  const std::string description = option.get_type_name();
  const std::string type = description.substr(0, description.find(':'));
  return type == "N" || type == "INT" || type == "UINT" ? normalize_integer(value) : "";
}

/// Adds a first validator to `option` that removes `value_prefix` and calls `normalize_value`.
inline void add_value_validator(const CLI::App& command, CLI::Option& option) {
  const auto validate = [&command, &option](std::string& value) {
    if (value.starts_with(value_prefix)) value.erase(0, value_prefix.size());
    return normalize_value(command, option, value);
  };
  option.transform(CLI::Validator(validate, ""));
}

/// Returns the arguments of `command`, with each value as a separate argument that starts with `value_prefix`.
inline std::vector<std::string> prefix_values(const CLI::App& command, std::span<const std::string> arguments) {
  std::vector<std::string> result;
  const auto add_value = [&result](const std::string& value) { result.push_back(std::string(value_prefix) + value); };
  bool is_in_value_list = false;
  std::size_t index = 0;
  for (; index < arguments.size() && arguments[index] != "--"; ++index) {
    const std::string& argument = arguments[index];
    if (argument.size() < 2 || argument[0] != '-' || (argument[1] >= '0' && argument[1] <= '9')) {
      add_value(argument);
      continue;
    }
    const bool is_long = argument[1] == '-';
    const std::string name = argument.substr(0, is_long ? argument.find('=') : 2);
    const bool has_inline_value = name.size() != argument.size();
    const std::string inline_value = has_inline_value ? argument.substr(name.size() + (is_long ? 1 : 0)) : "";
    const CLI::Option* const option = command.get_option_no_throw(name);
    const bool takes_value = option != nullptr && option->get_items_expected_max() != 0;
    is_in_value_list = takes_value && option->get_allow_extra_args();
    result.push_back(takes_value ? name : argument);
    if (!takes_value && has_inline_value && inline_value.empty())
      throw CLI::ValidationError(name, "the value must not be empty");
    if (!takes_value || (!has_inline_value && index + 1 == arguments.size())) continue;
    std::string value = has_inline_value ? inline_value : arguments[++index];
    // The validator would reject it too, but versions differ in whether a missing option is reported first.
    if (const std::string error = normalize_value(command, *option, value); !error.empty())
      throw CLI::ValidationError(name, error);
    add_value(value);
  }
  // A prefixed value cannot be taken for an option, so CLI11 needs `--` only to end a list.
  if (index < arguments.size() && is_in_value_list) result.emplace_back("--");
  while (++index < arguments.size()) add_value(arguments[index]);
  return result;
}

/// Parses `arguments`, which exclude the program's name. Throws what CLI::App::parse throws.
inline void parse_command_line(CLI::App& app, std::vector<std::string> arguments) {
  const std::vector<CLI::App*> commands = app.get_subcommands({});
  for (CLI::App* const command : commands) {
    for (CLI::Option* const option : command->get_options()) {
      if (option->get_items_expected_max() != 0) add_value_validator(*command, *option);
    }
  }
  for (auto argument = arguments.begin(); argument != arguments.end(); ++argument) {
    const auto command = std::ranges::find(commands, *argument, &CLI::App::get_name);
    if (command == commands.end()) continue;
    const std::vector<std::string> prefixed = prefix_values(**command, {argument + 1, arguments.end()});
    arguments.erase(argument + 1, arguments.end());
    arguments.insert(arguments.end(), prefixed.begin(), prefixed.end());
    break;
  }
  std::ranges::reverse(arguments);  // CLI11 consumes the vector from its back.
  app.parse(arguments);
}

}  // namespace derkit::cli
