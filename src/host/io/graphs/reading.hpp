// What a model remembers of how its graph was read, and how a later reading follows that.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/io.hpp"

namespace crep_gpu::host {

class Reading {
 public:
  /// If these are the bytes that `options.like` was made of, it completes the options.
  Reading(std::string_view bytes, ReadOptions& options, std::vector<std::string>& notes);
  /// Likewise if the text begins as that table did. Filters are then left out.
  void see_text(std::string_view text);
  /// For ReadReport::reading. The text must still be there.
  std::string text(const std::optional<TableLayout>& table) const;

 private:
  void follow(bool same_file);

  ReadOptions& options_;
  std::vector<std::string>& notes_;
  std::string file_;
  std::string_view text_;
  bool followed_ = false;
};

}  // namespace crep_gpu::host
