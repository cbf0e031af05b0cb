#pragma once

#include <cstdio>
#include <memory>
#include <stdexcept>
#include <string>

#include "pkix/error.h"
#include "pkix/secret.h"

// What the examples share: reading a file, and ending on an error.

inline derkit::pkix::Secret read_file(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw std::runtime_error("cannot open " + path);
  derkit::pkix::Secret content;
  for (int byte = std::getc(file.get()); byte != EOF; byte = std::getc(file.get()))
    content.push_back(static_cast<std::uint8_t>(byte));
  if (std::ferror(file.get()) != 0) throw std::runtime_error("cannot read " + path);
  return content;
}

template <class T, class E>
T or_throw(derkit::der::Result<T, E> result) {
  if (!result) throw std::runtime_error(result.error().message());
  return *std::move(result);
}
