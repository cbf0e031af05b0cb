#include "ca/crl.h"

#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include <format>
#include <iostream>

#include "ca/revocation_file.h"
#include "cli/ca_files.h"
#include "cli/overwrite_checks.h"
#include "cli/saving.h"
#include "cli/values.h"

namespace derkit::cli {
namespace {

/// Decimal, or hex after `0x`, and of any size that a CRL can hold.
der::Owned<der::Integer> parse_crl_number(const std::string& text) {
  std::string_view digits = text;
  const int base = take_prefix(digits, "0x") ? 16 : 10;
  std::array<std::uint8_t, 20> number{};
  bool is_right = !digits.empty();
  for (const char& digit : digits) {
    unsigned carry = 0;
    is_right = is_right && std::from_chars(&digit, &digit + 1, carry, base).ec == std::errc();
    for (auto byte = number.rbegin(); byte != number.rend(); ++byte, carry >>= 8) {
      carry += *byte * static_cast<unsigned>(base);
      *byte = static_cast<std::uint8_t>(carry);
    }
    is_right = is_right && carry == 0 && number[0] < 0x80;
  }
  if (!is_right) throw Failure("--number: '" + text + "' is no whole number from 0 to 2^159 - 1");
  return require(der::unsigned_integer(number), "--number");
}

/// Replaces the library's option names in `message` with the corresponding flags.
std::string substitute_flags(std::string message) {
  constexpr auto flags = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"RevocationFileOptions::serial_format", "--serial-format"},
      {"RevocationFileOptions::allows_empty", "--allow-empty"},
      {"CrlTerms::allows_removal", "--allow-removals"},
      {"CrlTerms::number", "--number"},
  });
  for (const auto& [option, flag] : flags) {
    if (const std::size_t offset = message.rfind(option); offset != std::string::npos)
      message.replace(offset, option.size(), flag);
  }
  return message;
}

ca::CrlEntries read_entries(const CrlArguments& arguments) {
  const std::string& path = arguments.input;
  ca::RevocationFileOptions options{.allows_empty = arguments.allow_empty};
  if (!arguments.serial_format.empty())
    options.serial_format = arguments.serial_format == "hex" ? ca::SerialFormat::hex : ca::SerialFormat::decimal;
  InputFile file(path);
  ca::CrlEntries entries;
  std::chrono::sys_seconds current_time = ca::now();
  const auto add_row = [&](const ca::CertificateRow& row) -> pkix::Objection {
    if (!row.revocation) return std::nullopt;
    if (row.revocation->time > current_time) current_time = ca::now();  // A pipe can be slow.
    // CrlIssuer::sign checks this too, but cannot name the line.
    if (const auto error = ca::check_revocation_time(row.serial_number, row.revocation->time, current_time))
      return pkix::Error(error->cause(), error->message() + "; a time without a zone is read as UTC");
    const auto added = entries.add(row.serial_number, *row.revocation);
    return added ? pkix::Objection() : added.error();
  };
  const auto summary = ca::read_revocations(file.source(), add_row, options);
  if (file.error()) throw Failure(path + ": " + *file.error());
  if (!summary) throw Failure(path + ": " + substitute_flags(summary.error().message()));
  for (const std::string& remark : summary->remarks) warn(std::format("{}: {}", path, substitute_flags(remark)));
  return entries;
}

ca::CrlIssuer load_crl_issuer(const CrlArguments& arguments) {
  const crypto::AnyBackend backend = choose_backend(arguments.backend);
  const CaFiles files(arguments, backend);
  const auto issuer = ca::CrlIssuer::load(backend, files.signer(backend, parse_signing_options(arguments)),
                                          files.chain(), ca::now(), {.allows_weak_hash = arguments.weak_chain});
  if (!issuer && issuer.error().cause() == pkix::Cause::policy && arguments.hash && !arguments.weak_chain)
    throw Failure("--hash: " + issuer.error().message() + "; --weak-chain accepts a weak hash");
  return require(issuer, files.chain_path());
}

/// Returns the DER of this CA's CRL in the output file `path`. Any other content would be lost unchecked, which is an
/// error unless `allow_removals`.
std::optional<pkix::Secret> read_previous_crl(const std::string& path, std::size_t file_size,
                                              const ca::CrlIssuer& issuer, bool allow_removals) {
  if (file_size == 0) {
    warn(path + ": the file is empty, so there is no previous CRL to compare with");
    return std::nullopt;
  }
  InputFile file(path);
  pkix::BlockReader reader(file.source(), {.request_bytes = std::max(file_size, pkix::Limits().request_bytes)});
  std::optional<pkix::Secret> previous;
  std::string problem;
  while (auto block = reader.next()) {
    if (const pkix::Objection error = block->error ? block->error : issuer.check_previous(block->bytes)) {
      if (problem.empty()) problem = error->message();
      if (block->error) break;
    } else if (previous) {
      problem = "the file contains more than one CRL";
    } else {
      previous = std::move(block->bytes);
    }
  }
  if (file.error()) problem = *file.error();
  if (problem.empty() && previous) return previous;
  const std::string message = std::format("{}: cannot be read as this CA's previous CRL ({})", path,
                                          problem.empty() ? "no DER or PEM found" : problem);
  if (!allow_removals) throw Failure(message + "; to replace it anyway, use --allow-removals");
  warn(message);
  return previous;
}

/// The keyIdentifier in the authorityKeyIdentifier of `encoded_crl`; empty if it has none.
der::Buffer get_authority_key_id(der::Bytes encoded_crl) {
  const auto crl = der::decode<pkix::CertificateList>(encoded_crl);
  if (!crl) return {};
  const auto identifier = pkix::find_extension<pkix::AuthorityKeyIdentifier>(crl->extensions()).value_or(std::nullopt);
  return identifier && identifier->key_identifier ? der::to_buffer(identifier->key_identifier->bytes()) : der::Buffer();
}

/// After a rollover two keys have one issuer name, and clients match a CRL to a certificate by its key identifier.
void check_same_signing_key(const std::string& path, der::Bytes previous, der::Bytes crl, bool allow_removals) {
  const der::Buffer previous_id = get_authority_key_id(previous);
  if (previous_id.empty() || previous_id == get_authority_key_id(crl)) return;
  const std::string message = path +
                              ": the previous CRL has another authorityKeyIdentifier, and the certificates issued by "
                              "that key would have no CRL";
  if (!allow_removals)
    throw Failure(message + "; use one --out for each key, or --allow-removals to replace it anyway");
  warn(message);
}

}  // namespace

int make_crl(const CrlArguments& arguments) {
#if defined(M_MMAP_THRESHOLD)
  // Else glibc keeps the buffers that the growing list has left behind, which are half a CRL.
  mallopt(M_MMAP_THRESHOLD, 1 << 20);  // NOLINT(concurrency-mt-unsafe): there is one thread
#endif
  const Destination destination{arguments.out == "-" ? std::nullopt : arguments.out, Destination::Access::everyone,
                                arguments.force};
  check_output_destination(destination);
  const std::optional<FileVersion> replaced_version = get_replaced_version(destination);
  const der::Owned<der::Integer> number = parse_crl_number(arguments.number);
  const ca::CrlIssuer issuer = load_crl_issuer(arguments);
  ca::CrlEntries entries = read_entries(arguments);
  const std::size_t count = entries.size();
  const std::optional<pkix::Secret> previous =
      replaced_version ? read_previous_crl(*destination.path, replaced_version->size, issuer, arguments.allow_removals)
                       : std::nullopt;
  ca::CrlTerms terms{.number = *number, .lifetime = std::chrono::days(arguments.days)};
  if (previous) terms.previous = der::Bytes(*previous);
  std::size_t removal_count = 0;
  if (arguments.allow_removals) {
    terms.allows_removal = [&removal_count](const der::Integer& /*serial_number*/) {
      ++removal_count;
      return true;
    };
  }
  const auto crl = issuer.sign(std::move(entries), terms);
  if (!crl) {
    throw Failure(std::format("{}: {}", previous ? *destination.path + " is not replaced" : "the CRL cannot be made",
                              substitute_flags(crl.error().message())));
  }
  if (previous) check_same_signing_key(*destination.path, *previous, *crl, arguments.allow_removals);
  save_all({{destination, *crl, arguments.der ? "" : "X509 CRL"}}, [&] {
    if (get_replaced_version(destination) != replaced_version)
      throw Failure(*destination.path + ": another process changed the file while the CRL was being made; run again");
  });
  if (removal_count != 0)
    warn(std::format("revocations of the previous CRL dropped or changed to a hold: {}", removal_count));
  std::cerr << "the CRL has " + std::to_string(count) + (count == 1 ? " entry\n" : " entries\n");
  return 0;
}

}  // namespace derkit::cli
