#include "bench/handcoded/parse.h"
#include "bench/harness.h"
#include "bench/values.h"

namespace derkit::bench {
namespace {

handcoded::Span span(const Sample& sample) { return {sample.data(), sample.size()}; }

/// Makes the compiler produce all of a result.
template <class T>
void use(const T& result) {
  benchmark::DoNotOptimize(&result);
}

bool parse_pkcs10(const Sample& sample) {
  const auto request = pkcs10::parse(sample);
  use(request);
  return request.has_value();
}

bool parse_crmf(const Sample& sample) {
  const auto messages = crmf::parse(sample);
  use(messages);
  return messages.has_value();
}

bool parse_one_crmf(const Sample& sample) {
  const auto message = crmf::parse_one(sample);
  use(message);
  return message.has_value();
}

template <class Output, bool (*Parse)(handcoded::Span, Output&)>
bool parse_by_hand(const Sample& sample) {
  Output output;
  const bool ok = Parse(span(sample), output);
  use(output);
  return ok;
}

/// `write` gets both forms of the value. It must give the sample back.
template <class Schema, class Write>
void add_encode(const std::string& set, const std::string& who, Write write) {
  benchmark::RegisterBenchmark(("encode/" + set + "/" + who).c_str(), [=](benchmark::State& state) {
    const std::vector<Sample> samples = load(set);
    Values arena;
    std::vector<decltype(arena.of(Schema()))> values;
    Sample buffer(1 << 16);
    for (const Sample& sample : samples) {
      const std::size_t size = write(values.emplace_back(arena.of(*pkix::parse<Schema>(sample))), buffer);
      if (!der::equal(der::Bytes(buffer).first(size), sample))
        return state.SkipWithError("the bytes written are not the sample's");
    }
    rotate(state, values, [&](const auto& value) { return write(value, buffer) != 0; });
  });
}

void add_parsing(const std::string& job, const std::string& set) {
  if (set.starts_with("crmf")) {
    add(job, set, "derkit", [](const Sample& s) { return parse_crmf(s); });
    add(job, set, "hand", [](const Sample& s) { return parse_by_hand<handcoded::List, handcoded::parse_crmf>(s); });
  } else {
    add(job, set, "derkit", [](const Sample& s) { return parse_pkcs10(s); });
    add(job, set, "hand", [](const Sample& s) { return parse_by_hand<handcoded::Pkcs10, handcoded::parse_pkcs10>(s); });
  }
}

/// Each kind of request is a set of its own, so that no mixture hides it.
void add_kinds() {
  for (const auto& folder : std::filesystem::directory_iterator(folder_of(""))) {
    const std::string set = folder.path().filename();
    if (set.starts_with("crmf: ") || set.starts_with("pkcs10: ")) add_parsing("kind", set);
  }
}

void add_one_pass(const std::string& set) {
  add("parse_one", set, "derkit", [](const Sample& s) { return parse_one_crmf(s); });
  add("parse_one", set, "hand",
      [](const Sample& s) { return parse_by_hand<handcoded::Message, handcoded::parse_one_crmf>(s); });
  add("read_one", set, "derkit", [](const Sample& s) { return read_one_crmf(s) != 0; });
  add("read_one", set, "hand", [](const Sample& s) { return handcoded::read_one_crmf(span(s)) != 0; });
}

}  // namespace

void add_hand_comparisons() {
  for (const std::string set : {"pkcs10-single", "pkcs10-mixed", "pkcs10-unusual"}) {
    add_parsing("parse", set);
    add("read", set, "derkit", [](const Sample& s) { return read_pkcs10(s) != 0; });
    add("read", set, "hand", [](const Sample& s) { return handcoded::read_pkcs10(span(s)) != 0; });
    if (set.ends_with("unusual")) continue;
    add_encode<pkcs10::CertificationRequest>(
        set, "derkit", [](const auto& value, Sample& out) { return write_pkcs10(value.schema, out); });
    add_encode<pkcs10::CertificationRequest>(
        set, "hand", [](const auto& value, Sample& out) { return handcoded::write_pkcs10(value.hand, out); });
  }
  for (const std::string set : {"crmf-single", "crmf-mixed", "crmf-unusual"}) {
    add_parsing("parse", set);
    add("read", set, "derkit", [](const Sample& s) { return read_crmf(s) != 0; });
    add("read", set, "hand", [](const Sample& s) { return handcoded::read_crmf(span(s)) != 0; });
    if (set.ends_with("unusual")) continue;
    add_encode<crmf::CertReqMessages>(set, "derkit",
                                      [](const auto& value, Sample& out) { return write_crmf(value.schema, out); });
    add_encode<crmf::CertReqMessages>(
        set, "hand", [](const auto& value, Sample& out) { return handcoded::write_crmf(value.hand, out); });
  }
  add_kinds();
  for (const char* set : {"crmf-single", "crmf-mixed-alone"}) add_one_pass(set);
  add("parse", "pkcs10-deviating", "derkit", [](const Sample& s) { return parse_pkcs10(s); });
  for (const std::string count : {"25", "250"}) {
    add("scale", "extensions-" + count, "derkit", [](const Sample& s) { return read_pkcs10(s) != 0; });
    add("scale", "messages-" + count, "derkit", [](const Sample& s) { return read_crmf(s) != 0; });
    add("scale", "names-" + count, "derkit",
        [](const Sample& s) { return !pkix::dns_names(pkcs10::extensions(*pkcs10::parse(s))).empty(); });
  }
}

}  // namespace derkit::bench
