#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <span>
#include <string>
#include <vector>

namespace derkit::bench {

using Sample = std::vector<std::uint8_t>;

/// That of bench/samples.py.
inline constexpr std::string_view cmp_secret = "correct horse battery";

/// Where bench/run.py has made the requests of one set.
inline std::filesystem::path folder_of(const std::string& set) {
  const char* const root =
      std::getenv("DERKIT_SAMPLES");  // NOLINT(concurrency-mt-unsafe): nothing sets the environment.
  if (root == nullptr) throw std::runtime_error("run the benchmarks with ./dev bench");
  return std::filesystem::path(root) / set;
}

inline std::vector<Sample> load(const std::string& set) {
  const std::filesystem::directory_iterator folder(folder_of(set));
  std::vector<std::filesystem::path> paths(begin(folder), end(folder));
  std::sort(paths.begin(), paths.end());
  std::vector<Sample> samples;
  for (const auto& path : paths) {
    std::ifstream file(path, std::ios::binary);
    samples.emplace_back(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>());
  }
  return samples;
}

/// Times `work` over the inputs in rotation. It must return true for each: a failure is often quick, and would flatter.
template <class Input, class Work>
void rotate(benchmark::State& state, const std::vector<Input>& inputs, Work work) {
  auto next = inputs.begin();
  for ([[maybe_unused]] auto iteration : state) {
    if (!work(*next)) [[unlikely]] {
      state.SkipWithError("a sample was refused");
      break;
    }
    if (++next == inputs.end()) next = inputs.begin();
  }
}

/// Registers `job/set/who`.
template <class Work>
benchmark::internal::Benchmark* add(const std::string& job, const std::string& set, const std::string& who, Work work) {
  return benchmark::RegisterBenchmark((job + "/" + set + "/" + who).c_str(),
                                      [=](benchmark::State& state) { rotate(state, load(set), work); });
}

void add_enrolment();
void add_hand_comparisons();
void add_issuing();
void add_peers();
void add_stages();
void add_strangers();
void add_verification();

}  // namespace derkit::bench
