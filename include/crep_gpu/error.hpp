#pragma once

#include <stdexcept>

#include "crep_gpu/export.hpp"

namespace crep_gpu {

/// The base of all that the library throws. `what()` is one line: the cause, then the way out.
class CREP_GPU_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A graph, a model or a file that cannot be used as given.
class CREP_GPU_API InputError : public Error {
 public:
  using Error::Error;
};

/// An option outside its range, or two options that contradict each other.
class CREP_GPU_API OptionError : public Error {
 public:
  using Error::Error;
};

/// A file that cannot be written. Whatever was at its path before is untouched.
class CREP_GPU_API OutputError : public Error {
 public:
  using Error::Error;
};

/// A job that needs more host or device memory than is free.
class CREP_GPU_API MemoryError : public Error {
 public:
  using Error::Error;
};

/// A device that is missing or has failed.
class CREP_GPU_API DeviceError : public Error {
 public:
  using Error::Error;
};

}  // namespace crep_gpu
