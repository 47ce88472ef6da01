// The example that ends each command's help. A test runs them, in this order.
#pragma once

#include <array>
#include <string_view>

namespace crep_gpu::cli {

inline constexpr std::array<std::string_view, 15> kExamples{
    "crep generate benchmark --nodes 600 -K 3 -o network.csv --truth truth.npz",
    "crep stats network.csv --full",
    "crep communities network.csv -o model.npz --memberships members.csv --report report.html",
    "crep reciprocity network.csv --model model.npz -o nodes.csv",
    "crep compare model.npz truth.npz",
    "crep check model.npz network.csv",
    "crep predict model.npz network.csv --node 0 --top 5",
    "crep explain model.npz network.csv --top 10",
    "crep sample model.npz -o replica.csv",
    "crep extend model.npz grown.csv -o grown.npz",
    "crep evaluate model.npz network.csv --edges held-out.csv",
    "crep cv network.csv -K 2,3,4 --prior 0.1",
    "crep fit network.csv -K 3 -o paper.npz",
    "crep devices --check",
    "crep bench network.csv"};

}  // namespace crep_gpu::cli
