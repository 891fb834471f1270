#pragma once

#include "core/optimize/optimizer.h"
#include "core/search/contact_optimizer.h"
#include "core/search/spaces.h"

namespace insat {

class ContactLifter : public ContactOptimizer {
 public:
  ContactLifter(Workbench bench, const Problem& problem)
      : ContactLifter(std::make_shared<const Workbench>(std::move(bench)), problem) {}

 private:
  ContactLifter(std::shared_ptr<const Workbench> bench, const Problem& problem)
      : ContactOptimizer(*bench, bench->settings(), problem), bench_(std::move(bench)) {}

  std::shared_ptr<const Workbench> bench_;  // It owns the rules.
};

}  // namespace insat
