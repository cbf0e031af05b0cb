#pragma once

#include "cli/chosen_backend.h"

namespace derkit::test {

/// The program's backends as a type of its own, so that the tests go through the templates that users call.
struct EitherBackend : crypto::AnyBackend {
  explicit EitherBackend(cli::Library library) : AnyBackend(cli::backend_on(library)) {}
  EitherBackend() : EitherBackend(cli::Library::fastest) {}
};

}  // namespace derkit::test
