#include "server/service/refusal.h"

#include "core/model/errors.h"

namespace insat {

Refusal CurrentRefusal() {
  try {
    throw;
  } catch (const Refusal& refusal) {
    return refusal;
  } catch (const InvalidInput& error) {
    return {kInvalidRequest, error.what(), error.field()};
  } catch (const EngineError& error) {
    return {kInvalidRequest, std::string("scene: MuJoCo cannot simulate it: ") + error.what(),
            "scene"};
  } catch (const std::exception& error) {
    return {kInternalError, std::string("internal error: ") + error.what()};
  } catch (...) {
    return {kInternalError, "internal error"};
  }
}

}  // namespace insat
