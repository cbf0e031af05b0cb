#include <format>

#include "cli/commands.h"
#include "cli/files.h"
#include "cli/output.h"
#include "cli/secrets.h"
#include "pkix/block_reader.h"
#include "pkix/signature_scheme.h"

namespace derkit::cli {
namespace {

std::string hex_text(der::Bytes bytes) {
  return bytes.size() > 32 ? der::to_hex(bytes.first(32)) + "..." : der::to_hex(bytes);
}

template <class T, class Show>
std::string shown_as(const der::Element& element, Show show) {
  const auto value = der::decode<T>(element.encoded);
  return value ? show(*value) : hex_text(element.content) + " (" + std::string(der::describe(value.error().code)) + ")";
}

/// Hex has the prefix `0x`. A decimal of several digits is followed by its hex, as it may be a serial number.
std::string format_integer(const der::Integer& value) {
  const std::optional<std::int64_t> number = value.to_int64();
  if (number) return *number < 10 ? std::to_string(*number) : std::format("{0} ({0:#x})", *number);
  return "0x" + hex_text(value.bytes()) + (value.is_negative() ? " (negative)" : "");
}

std::string value_text(const der::Element& element) {
  const der::Tag tag = element.tag;
  const auto as_string = [](const auto& value) { return der::to_string(value); };
  if (tag == der::tags::boolean)
    return shown_as<der::Boolean>(element, [](bool value) { return std::string(value ? "TRUE" : "FALSE"); });
  if (tag == der::tags::integer) return shown_as<der::Integer>(element, format_integer);
  if (tag == der::tags::utc_time) return shown_as<der::UtcTime>(element, as_string);
  if (tag == der::tags::generalized_time) return shown_as<der::GeneralizedTime>(element, as_string);
  if (tag == der::tags::general_string || tag == der::tags::graphic_string)
    return "'" + pkix::safe_text(der::as_text(element.content)) + "'";
  if (der::is_string(tag)) {
    return shown_as<der::AnyText>(
        element, [](const der::AnyText& text) { return "'" + pkix::safe_text(text.to_utf8().value_or("")) + "'"; });
  }
  if (tag == der::tags::oid) {
    return shown_as<der::Oid>(element, [](const der::Oid& id) {
      const std::string dotted = der::to_string(id);
      const std::string name = pkix::algorithm_name(id);
      return name == dotted ? dotted : dotted + " " + name;
    });
  }
  const bool looks_like_text =
      tag.tag_class() != der::TagClass::universal && element.content.size() > 1 &&
      std::all_of(element.content.begin(), element.content.end(), [](std::uint8_t c) { return c >= ' ' && c <= '~'; });
  return looks_like_text ? "'" + std::string(der::as_text(element.content)) + "'" : hex_text(element.content);
}

class Dumper {
 public:
  Dumper(const pkix::Block& block, bool show_secrets)
      : whole_(block.bytes), show_secrets_(show_secrets), is_unrecognized_key_(is_unrecognized_private_key(block)) {}

  /// Prints as far as the bytes are sound, and returns the fault, if there is one.
  std::optional<std::string> run() {
    const auto fault = add_elements(whole_, 0, is_unrecognized_key_ && !show_secrets_);
    print(out_);
    return fault;
  }

 private:
  static constexpr std::size_t max_depth = pkix::default_policy.limits.nesting;

  /// DER that a string holds, as an extension's value or a key does.
  static der::Bytes encapsulated(const der::Element& element, std::size_t depth) {
    der::Bytes inner = element.content;
    if (element.tag == der::tags::bit_string && !inner.empty() && inner[0] == 0) {
      inner = inner.subspan(1);
    } else if (element.tag != der::tags::octet_string) {
      return {};
    }
    const der::Element first = der::first_element(inner);
    const bool plausible =
        depth < max_depth && first.encoded.size() == inner.size() && first.tag.tag_class() == der::TagClass::universal;
    return plausible && der::check_elements(inner, max_depth - depth - 1).code == der::Errc::none ? inner
                                                                                                  : der::Bytes();
  }

  /// Whether the content of a primitive element is replaced by `secret_mask`.
  bool must_mask(der::Tag tag, der::Bytes content, bool is_secret) const {
    if (show_secrets_ || tag == der::tags::oid || tag == der::tags::boolean) return false;
    return is_secret || contains_secret(content);
  }

  /// `is_in_secret`: `bytes` are part of a secret value. Its structure is printed, but not its content.
  std::optional<std::string> add_elements(der::Bytes bytes, std::size_t depth, bool is_in_secret) {
    const IndexRange secrets = show_secrets_ ? IndexRange() : find_secret_members(bytes);
    for (std::size_t index = 0; !bytes.empty(); ++index) {
      const bool is_secret = is_in_secret || secrets.contains(index);
      const der::Element element = der::first_element(bytes);
      const auto offset = static_cast<std::size_t>(bytes.data() - whole_.data());
      if (const der::Header header = der::peek_header(bytes);
          header.error == der::Errc::none && element.error != der::Errc::none)
        return add_cut_off(header, bytes, offset, depth, is_secret);
      if (element.error != der::Errc::none) return der::Error(element.error, offset).message();
      if (element.tag.constructed() && depth == max_depth) return der::Error(der::Errc::too_deep, offset).message();
      der::Bytes inner = element.tag.constructed() ? element.content : der::Bytes();
      if (!element.tag.constructed() && !is_secret) inner = encapsulated(element, depth);
      std::string value;
      if (inner.empty() && !element.content.empty())
        value = must_mask(element.tag, element.content, is_secret) ? std::string(secret_mask) : value_text(element);
      add_line(element.tag, offset, element.content.size(), depth, value);
      if (auto fault = add_elements(inner, depth + 1, is_secret)) return fault;
      bytes = bytes.subspan(element.encoded.size());
    }
    return std::nullopt;
  }

  /// Shows as much as there is, and returns the innermost fault.
  std::string add_cut_off(const der::Header& header, der::Bytes bytes, std::size_t offset, std::size_t depth,
                          bool is_secret) {
    const der::Bytes part = bytes.subspan(header.size);
    const bool goes_inside = header.tag.constructed() && depth < max_depth;
    std::string value;
    if (!goes_inside && !part.empty()) {
      value = der::is_string(header.tag) ? pkix::quoted(der::as_text(part)) : hex_text(part);
      if (header.tag == der::tags::integer) value.insert(0, "0x");
      if (must_mask(header.tag, part, is_secret)) value = secret_mask;
      value += ' ';
    }
    add_line(header.tag, offset, header.content_size, depth,
             std::format("{}(cut short after {} bytes)", value, part.size()));
    return add_elements(goes_inside ? part : der::Bytes(), depth + 1, is_secret)
        .value_or(der::Error(der::Errc::truncated, offset).message());
  }

  void add_line(der::Tag tag, std::size_t offset, std::size_t length, std::size_t depth, const std::string& value) {
    for (const std::size_t number : {offset, length}) {
      const std::string digits = std::to_string(number);
      out_.append(7 - std::min<std::size_t>(digits.size(), 7), ' ').append(digits).append(" ");
    }
    out_.append(2 * depth + 1, ' ').append(der::to_string(tag));
    if (!value.empty()) out_.append(" ").append(value);
    out_ += '\n';
    if (out_.size() > std::size_t{1} << 16) print(std::exchange(out_, {}));
  }

  der::Bytes whole_;
  bool show_secrets_;
  bool is_unrecognized_key_;
  std::string out_ = " offset  length\n";
};

}  // namespace

int dump(const DumpArguments& arguments) {
  const std::string& input = arguments.input;
  InputFile file(input);
  pkix::BlockReader reader(file.source(), {.request_bytes = most_crl_mib << 20});
  std::size_t count = 0;
  std::size_t tiny = 0;
  while (const auto block = reader.next()) {
    if (block->error) {
      if (!block->bytes.empty()) static_cast<void>(Dumper(*block, arguments.show_secrets).run());
      throw Failure(input + ": " + file.error().value_or(block->error->message()));
    }
    if (block->bytes.size() < 9 && ++tiny > 1000)
      throw Failure(input + ": reading stopped after 1000 values of a few bytes each");
    if (count++ != 0) print("\n");
    if (!block->label.empty()) print(pkix::safe_text(block->label) + "\n");
    if (const auto fault = Dumper(*block, arguments.show_secrets).run()) throw Failure(input + ": " + *fault);
  }
  if (file.error()) throw Failure(input + ": " + *file.error());
  if (count == 0)
    throw Failure(input + (reader.blank() ? ": the file is empty" : ": the file holds no DER, PEM or base64"));
  return 0;
}

}  // namespace derkit::cli
