#include "host/io/tables/layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/ids.hpp"
#include "host/io/tables/question.hpp"
#include "host/io/tables/records.hpp"
#include "host/io/tables/target_lists.hpp"
#include "host/io/tables/weight_column.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

class LayoutMaker {
 public:
  LayoutMaker(const Document& document, const Sample& sample, const ReadOptions& options)
      : document_(document), head_(sample.head), options_(options), sample_(sample) {
    if (!options.layer.empty())
      layout_.layer = taken_.emplace_back(find_column(document, head_, "--layer", options.layer));
    if (!options.time.empty())
      layout_.time = taken_.emplace_back(find_column(document, head_, "--time", options.time));
  }

  Layout of_pairs() {
    set_ends(customary_ends(document_, sample_, options_, taken_));
    return layout_;
  }

  /// Throws a Question.
  Layout of_edges() {
    const ChosenEnds chosen = choose_ends(document_, sample_, options_, taken_);
    set_ends(chosen.ends);
    set_weight(chosen);
    if (const auto c = layout_.weight ? layout_.weight : layout_.unread) {
      layout_.logical = sample_[*c].only(parse_logical);
      layout_.numbers = NumberStyle(sample_[*c].cells(), head_.delimiter, options_.decimal);
    }
    layout_.shown = {head_.delimiter, !head_.names.empty()};
    for (std::size_t c = 0; c < head_.width; ++c) {
      if (!is_end(c) && !is_taken(c) &&
          listed(" type typ tipo тип Тип 类型 ", lower_case(sample_.name(c))))
        layout_.type = c;
      layout_.shown.columns.push_back({std::string(sample_.name(c)), role_shown(c)});
    }
    layout_.split = choose_split(document_, sample_, ends_, options_);
    layout_.description =
        fmt::format("source is {}, target is {}, {}", sample_.describe(ends_.source),
                    sample_.describe(ends_.target),
                    !layout_.weight      ? "and each row counts as 1" + passed_over_
                    : layout_.weight_key ? "weight is the key " + excerpt(*layout_.weight_key)
                                         : "weight is " + sample_.describe(*layout_.weight)) +
        about_parts();
    return layout_;
  }

 private:
  bool is_end(std::size_t c) const { return c == ends_.source || c == ends_.target; }
  bool is_taken(std::size_t c) const { return c == layout_.layer || c == layout_.time; }

  void set_ends(Ends ends) {
    ends_ = ends, layout_.source = ends.source, layout_.target = ends.target;
    const ColumnProfile &sources = sample_[ends.source], &targets = sample_[ends.target];
    const auto is_id = [](std::string_view cell) { return is_count(cell) || is_float_id(cell); };
    layout_.integer_labels = sources.only(is_id) && targets.only(is_id);
    layout_.float_ids = sources.only(is_float_id) || targets.only(is_float_id);
    layout_.marked_labels =
        targets.any([](std::string_view cell) { return is_comment_mark(cell[0]); });
  }

  void set_weight(const ChosenEnds& chosen) {
    if (head_.names.empty() && head_.width > 2 && !head_.rows.empty() &&
        head_.rows[0].begin != nullptr &&
        std::ranges::all_of(head_.rows, [](auto& row) { return row.cell(2).starts_with('{'); })) {
      layout_.weight_key = choose_key(document_, head_, options_);
      if (!layout_.weight_key->empty()) layout_.weight = 2;
    } else if (options_.weight.empty()) {
      guess_weight(chosen);
    } else if (options_.weight != "none") {
      layout_.weight = find_column(document_, head_, "--weight", options_.weight);
      if (is_end(*layout_.weight) || is_taken(*layout_.weight))
        document_.fail(fmt::format("--weight names the {}; pick another column",
                                   is_end(*layout_.weight) ? "source or the target"
                                   : layout_.layer         ? "layers"
                                                           : "times"));
    }
  }

  void guess_weight(const ChosenEnds& chosen) {
    try {
      const auto [column, passed] = choose_weight(sample_, chosen, layout_.layer, layout_.time);
      (ignores_weights(options_) ? layout_.unread : layout_.weight) = column;
      if (passed && !ignores_weights(options_))
        passed_over_ = fmt::format("; use --weight {} if {} is the weight", *passed + 1,
                                   sample_.describe(*passed));
    } catch (Question& question) {
      if (ignores_weights(options_)) return;
      for (Question::Answer& answer : question.answers) {
        if (!chosen.are_inferred) break;
        answer.source = std::to_string(ends_.source + 1),
        answer.target = std::to_string(ends_.target + 1);
      }
      if (chosen.are_inferred)
        question.doubt =
            fmt::format("the edges run from {} to {}, and {}", sample_.describe(ends_.source),
                        sample_.describe(ends_.target), question.doubt);
      throw;
    }
  }

  /// By its name, or by holding a few words.
  bool may_be_layers(std::size_t c) const {
    constexpr std::size_t kFewColumns = 4, kFewKinds = 12;
    if (has_word(sample_.name(c), " layer relation ")) return true;
    if (head_.width > kFewColumns || c == layout_.type || layout_.weight_key) return false;
    const ColumnProfile& cells = sample_[c];
    return cells.distinct() > 1 && cells.distinct() <= std::min(kFewKinds, cells.filled() / 4) &&
           !cells.any([](std::string_view cell) { return take_currency(cell), is_number(cell); }) &&
           !cells.any(parse_logical) && !cells.mostly(looks_like_date);
  }

  std::string about_parts() const {
    if (layout_.layer) return "; the layers are in " + sample_.describe(*layout_.layer);
    if (layout_.time) return "; the times are in " + sample_.describe(*layout_.time);
    const auto& columns = layout_.shown.columns;
    const auto first = [&](ColumnRole role) -> std::size_t {
      return std::ranges::find(columns, role, &TableLayout::Column::role) - columns.begin();
    };
    if (const std::size_t c = first(ColumnRole::kLayer); c < columns.size())
      return fmt::format("; the kinds of tie in {} were added up, and --layer {} keeps them apart",
                         sample_.describe(c), c + 1);
    if (const std::size_t c = first(ColumnRole::kTime); c < columns.size())
      return fmt::format("; all times were added up, and --time {} keeps them apart", c + 1);
    return {};
  }

  ColumnRole role_shown(std::size_t c) const {
    if (is_end(c)) return c == ends_.source ? ColumnRole::kSource : ColumnRole::kTarget;
    if (c == layout_.weight) return ColumnRole::kWeight;
    if (c == layout_.time) return ColumnRole::kTime;
    if (layout_.layer ? c == layout_.layer : may_be_layers(c)) return ColumnRole::kLayer;
    constexpr std::size_t kMostLookedAt = 100;
    if (counts_rows(sample_, c) && sample_.role(c) != NameHint::kTime) return ColumnRole::kUnused;
    return sample_.role(c) == NameHint::kTime ||
                   (c < kMostLookedAt && (sample_[c].mostly(looks_like_date) ||
                                          !doubt_about_weight(sample_, ends_, c).empty()))
               ? ColumnRole::kTime
               : ColumnRole::kUnused;
  }

  const Document& document_;
  const TableHead& head_;
  const ReadOptions& options_;
  const Sample& sample_;
  std::vector<std::size_t> taken_;
  Ends ends_;
  Layout layout_;
  std::string passed_over_;
};

/// The answers after which nothing is left to ask, as flags. Each gains the answers to the
/// questions that follow from it.
void add_readings(const Document& document, const Sample& sample, const ReadOptions& options,
                  const Question& question, const Question::Answer& so_far,
                  std::vector<std::string>& readings) {
  for (Question::Answer answer : question.answers) {
    ReadOptions told = options;
    std::string flags;
    for (const auto& [flag, own, option] :
         {std::tuple{"--source", &Question::Answer::source, &ReadOptions::source},
          {"--target", &Question::Answer::target, &ReadOptions::target},
          {"--weight", &Question::Answer::weight, &ReadOptions::weight}}) {
      if ((answer.*own).empty()) answer.*own = so_far.*own;
      if (!(answer.*own).empty()) flags += fmt::format("{} {} ", flag, told.*option = answer.*own);
    }
    if (!so_far.meaning.empty())
      answer.meaning = so_far.meaning + (answer.meaning.empty() ? "" : ", " + answer.meaning);
    try {
      LayoutMaker(document, sample, told).of_edges();
      readings.push_back(answer.meaning.empty() ? std::string(trim(flags))
                                                : fmt::format("{}({})", flags, answer.meaning));
    } catch (const Question& next) {
      add_readings(document, sample, options, next, answer, readings);
    } catch (const InputError&) {
      continue;
    }
  }
}

}  // namespace

Layout guess_layout(const Document& document, const TableHead& head, const ReadOptions& options) {
  const Sample sample(head);
  try {
    return LayoutMaker(document, sample, options).of_edges();
  } catch (const Question& question) {
    std::vector<std::string> readings;
    add_readings(document, sample, options, question, {}, readings);
    document.fail(
        head.rows.empty() ? head.body.data() : head.rows[0].begin,
        readings.empty()
            ? fmt::format("{}; its columns are {}; name both ends with --source and --target",
                          question.doubt,
                          some_of(head.names.empty() ? head.rows[0].cells : head.names))
            : fmt::format("{}; use {}", question.doubt, fmt::join(readings, ", or ")));
  }
}

Layout layout_of_pairs(const Document& document, const TableHead& head,
                       const ReadOptions& options) {
  return LayoutMaker(document, Sample(head), options).of_pairs();
}

}  // namespace crep_gpu::host
