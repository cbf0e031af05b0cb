#include "bench/schema_made.h"

#include "bench/seen.h"

namespace derkit::bench {

std::uintptr_t read_pkcs10(der::Bytes input) {
  const auto request = pkcs10::parse(input);
  if (!request) return 0;
  const auto& info = request->info;
  Sum sum = seen(info.received()) + seen(info.version) + seen(info.subject) + seen(info.public_key) +
            seen(request->signature_algorithm) + seen(request->signature);
  for (const auto& attribute : info.attributes) {
    sum += seen(attribute.type.bytes());
    const auto* lists = attribute.values.get_if<oid::extension_request>();
    if (lists == nullptr) lists = attribute.values.get_if<oid::microsoft_extension_request>();
    const auto* texts = attribute.values.get_if<oid::challenge_password>();
    if (texts == nullptr) texts = attribute.values.get_if<oid::unstructured_name>();
    if (lists != nullptr) {
      for (const auto& list : *lists) sum += seen(list);
    } else if (texts != nullptr) {
      for (const auto& text : *texts) sum += seen(text);
    }
  }
  return sum;
}

std::uintptr_t read_crmf(der::Bytes input) {
  const auto messages = crmf::parse(input);
  if (!messages) return 0;
  Sum sum = 0;
  for (const auto& message : *messages) sum += seen(message);
  return sum;
}

std::size_t write_pkcs10(const pkcs10::CertificationRequest& value, std::span<std::uint8_t> buffer) {
  const auto written = der::encode_into(value, buffer);
  return written ? written->size() : 0;
}

std::size_t write_crmf(const crmf::CertReqMessages& value, std::span<std::uint8_t> buffer) {
  const auto written = der::encode_into(value, buffer);
  return written ? written->size() : 0;
}

}  // namespace derkit::bench
