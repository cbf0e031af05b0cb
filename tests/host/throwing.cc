#include "tests/host/throwing.h"

#include <cstdlib>

namespace derkit::test {
namespace {

struct Starvation {
  long left = -1;
  bool has_struck = false;
};

Starvation& starvation() {
  static Starvation state;
  return state;
}

}  // namespace

pkix::Objection throw_at_signer(const crypto::SignerQuery& /*query*/) { throw std::runtime_error("no store"); }

bool fail_allocation_after(long count) { return std::exchange(starvation(), {count}).has_struck; }

}  // namespace derkit::test

// NOLINTBEGIN(cppcoreguidelines-no-malloc): these stand in for the library's.
void* operator new(std::size_t size) {
  auto& state = derkit::test::starvation();
  const bool strikes = state.left == 0;
  if (state.left >= 0) --state.left;
  state.has_struck = state.has_struck || strikes;
  void* const block = strikes ? nullptr : std::malloc(size);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t /*size*/) noexcept { std::free(block); }
// NOLINTEND(cppcoreguidelines-no-malloc)
