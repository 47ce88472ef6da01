// The whole public API. docs/api.md is its guide.
#pragma once

#include "crep_gpu/check.hpp"
#include "crep_gpu/cross_validation.hpp"
#include "crep_gpu/devices.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/generate.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/io.hpp"
#include "crep_gpu/labels.hpp"
#include "crep_gpu/matrix.hpp"
#include "crep_gpu/model.hpp"
#include "crep_gpu/predict.hpp"
#include "crep_gpu/responsibilities.hpp"
#include "crep_gpu/sample.hpp"
#include "crep_gpu/statistics.hpp"
#include "crep_gpu/version.hpp"
