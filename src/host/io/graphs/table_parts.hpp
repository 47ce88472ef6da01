// An edge list that is never in memory whole: a file, a pipe or a folder of parts, which the ranks
// of a communicator read a block at a time.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "host/io/bytes/bytes.hpp"
#include "host/io/graphs/edge_rows.hpp"

namespace crep_gpu::host {

class TableParts {
 public:
  /// Collective, like `feed`.
  TableParts(kernels::Communicator& communicator, const std::filesystem::path& path);

  /// What its columns are told by: a plain file itself, or else the top of its first part.
  const Document& sample() const { return sample_; }
  /// The only file as it is stored, or else the sample.
  std::string_view stored() const { return mapped_ ? mapped_->view() : top_; }
  /// For errors about all of it. It has no text, unless that is the sample's.
  Document whole() const { return is_one_text() ? sample_ : Document{name_, {}}; }
  const std::vector<std::string>& notes() const { return notes_; }

  /// Gives `take` this rank's rows. `head` is the sample's.
  void feed(const TableHead& head, const TakeRows& take);

  /// As in Document.
  bool is_signed = false;

 private:
  struct File {
    std::filesystem::path path;
    std::size_t size = 0;
    bool packed = false;
  };
  struct Block;

  bool is_one_text() const { return files_.size() == 1 && !files_[0].packed; }
  void list_files(const std::filesystem::path& path);
  void take_sample();
  std::size_t size_of_head(const Document& file, const TableHead& head) const;
  void parse(const Block& block, const TableHead& head, const TakeRows& take) const;
  /// Each rank has a stretch of the files' bytes, and the compressed files whose middle is in it.
  void read_own_ranges(const TableHead& head, const TakeRows& take) const;
  /// Rank 0 reads all, and sends each block to the next rank in turn.
  void deal_blocks(const TableHead& head, const TakeRows& take);

  kernels::Communicator& communicator_;
  std::string name_;
  std::vector<File> files_;
  std::vector<std::string> notes_;
  bool is_pipe_ = false;
  /// On rank 0, all of a pipe's text.
  Source pipe_;
  std::optional<FileView> mapped_;
  std::string top_;
  Document sample_;
};

}  // namespace crep_gpu::host
