#pragma once

#include "crmf/one_message.h"
#include "pkcs10/schema.h"

// derkit's side of the comparison with bench/handcoded: its public interface, as a user would call it.
namespace derkit::bench {

/// Parses, visits every field, and returns the sum of their addresses and sizes; zero if the input is refused.
std::uintptr_t read_pkcs10(der::Bytes input);
std::uintptr_t read_crmf(der::Bytes input);
std::uintptr_t read_one_crmf(der::Bytes input);

/// These return the size; zero on any error.
std::size_t write_pkcs10(const pkcs10::CertificationRequest& value, std::span<std::uint8_t> buffer);
std::size_t write_crmf(const crmf::CertReqMessages& value, std::span<std::uint8_t> buffer);

}  // namespace derkit::bench
