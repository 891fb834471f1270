#pragma once

#include <json/value.h>

namespace insat {

template <typename Values>
Json::Value JsonList(const Values& values) {
  Json::Value list(Json::arrayValue);
  for (const auto& value : values) list.append(value);
  return list;
}

}  // namespace insat
