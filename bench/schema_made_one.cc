#include "bench/seen.h"

// A file of its own, as a user would have only one of the two readers: GCC inlines less of what both call.
namespace derkit::bench {

std::uintptr_t read_one_crmf(der::Bytes input) {
  const auto message = crmf::parse_one(input);
  return message ? seen(*message) : 0;
}

}  // namespace derkit::bench
