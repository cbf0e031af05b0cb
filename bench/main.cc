#include "bench/harness.h"

int main(int argc, char** argv) {
  derkit::bench::add_hand_comparisons();
  derkit::bench::add_peers();
  derkit::bench::add_stages();
  derkit::bench::add_enrolment();
  derkit::bench::add_issuing();
  derkit::bench::add_strangers();
  derkit::bench::add_verification();
  benchmark::Initialize(&argc, argv);
  return benchmark::RunSpecifiedBenchmarks() != 0 ? 0 : 1;
}
