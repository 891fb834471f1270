#include "core/model/assets.h"

#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <fmt/format.h>

#include <array>
#include <assimp/IOSystem.hpp>
#include <assimp/Importer.hpp>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <unordered_set>
#include <vector>

#include "core/model/check_spec.h"
#include "core/model/errors.h"
#include "core/model/model_document.h"

namespace insat {
namespace {

constexpr std::size_t kMaxNativeStlFaces = 200'000;  // Faces. MuJoCo's decoder refuses more.
constexpr std::size_t kMinDetailedFaces = 2'000;     // Fewer take MuJoCo only milliseconds.

// Keeps Assimp from following a reference in a mesh to the disk.
class NoFiles : public Assimp::IOSystem {
 public:
  bool Exists(const char* /*file*/) const override { return false; }
  char getOsSeparator() const override { return '/'; }
  Assimp::IOStream* Open(const char* /*file*/, const char* /*mode*/) override { return nullptr; }
  void Close(Assimp::IOStream* /*stream*/) override {}
};

std::size_t IntegerAt(const std::string& bytes, std::size_t offset) {
  std::uint32_t value = 0;
  if (offset + sizeof value <= bytes.size()) std::memcpy(&value, &bytes[offset], sizeof value);
  return value;
}

// Each corner of a polygon past the second adds a triangle.
std::size_t ObjFaceCount(const std::string& bytes) {
  std::size_t faces = 0;
  for (std::size_t at = bytes.find("\nf"); at != std::string::npos; at = bytes.find("\nf", at)) {
    int corners = 0;
    for (at += 2; at < bytes.size() && bytes[at] != '\n'; ++at) {
      if (bytes[at - 1] <= ' ' && bytes[at] > ' ' && ++corners > 2) ++faces;
    }
  }
  return faces;
}

// The number of faces, if MuJoCo can decode this file itself.
std::optional<std::size_t> NativeFaceCount(const std::string& extension, const std::string& bytes) {
  if (extension == ".obj") return ObjFaceCount(bytes);
  if (extension == ".msh") return IntegerAt(bytes, 12);
  // Only its length tells a binary STL from text: many start with "solid" too.
  const std::size_t faces = IntegerAt(bytes, 80);
  const bool is_binary_stl = extension == ".stl" && bytes.size() == 84 + 50 * faces;
  if (is_binary_stl && faces <= kMaxNativeStlFaces) return faces;
  return {};
}

// Gives `mesh` the distinct vertices of a binary STL, and no faces. MuJoCo then takes their hull.
void SetStlVertices(mjsMesh& mesh, const std::string& bytes, std::size_t faces) {
  std::unordered_set<std::string_view> seen(faces);
  std::vector<float> vertices;
  for (std::size_t corner = 0; corner < 3 * faces; ++corner) {
    std::array<float, 3> vertex;
    const std::size_t offset = 84 + 50 * (corner / 3) + sizeof vertex * (1 + corner % 3);
    if (!seen.insert(std::string_view(bytes).substr(offset, sizeof vertex)).second) continue;
    std::memcpy(vertex.data(), &bytes[offset], sizeof vertex);
    vertices.insert(vertices.end(), vertex.begin(), vertex.end());
  }
  mjs_setString(mesh.file, "");
  mjs_setFloat(mesh.uservert, vertices.data(), static_cast<int>(vertices.size()));
}

// Fills in the vertices and faces of `mesh`, and returns the number of faces.
std::size_t ConvertMesh(mjsMesh& mesh, const std::string& field, const std::string& file,
                        const std::string& bytes) {
  const std::string extension = FileExtension(file);
  if (extension != ".stl" && extension != ".dae" && extension != ".ply") {
    throw InvalidInput(field, fmt::format(R"("{}" is not an STL, OBJ, DAE or PLY mesh)", file));
  }
  Assimp::Importer importer;
  importer.SetIOHandler(std::make_unique<NoFiles>().release());
  // As in ROS, a DAE's unit counts and its up axis does not.
  importer.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, true);
  importer.SetPropertyBool(AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);
  importer.SetPropertyInteger(AI_CONFIG_PP_RVC_FLAGS, aiComponent_NORMALS | aiComponent_TEXCOORDS);
  const aiScene* scene = importer.ReadFileFromMemory(
      bytes.data(), bytes.size(),
      aiProcess_ValidateDataStructure | aiProcess_RemoveComponent | aiProcess_Triangulate |
          aiProcess_PreTransformVertices | aiProcess_JoinIdenticalVertices,
      extension.substr(1).c_str());
  std::vector<float> vertices;
  std::vector<int> faces;
  for (unsigned i = 0; scene != nullptr && i < scene->mNumMeshes; ++i) {
    const aiMesh& part = *scene->mMeshes[i];
    const std::size_t first = vertices.size() / 3;
    for (unsigned v = 0; v < part.mNumVertices; ++v) {
      const aiVector3D& vertex = part.mVertices[v];
      vertices.insert(vertices.end(), {vertex.x, vertex.y, vertex.z});
    }
    for (unsigned f = 0; f < part.mNumFaces; ++f) {
      const aiFace& face = part.mFaces[f];
      if (face.mNumIndices != 3) continue;
      for (int k = 0; k < 3; ++k) faces.push_back(static_cast<int>(first + face.mIndices[k]));
    }
  }
  if (faces.empty()) {
    throw InvalidInput(field, fmt::format(R"("{}" is damaged, or has no triangles)", file));
  }
  mjs_setString(mesh.file, "");
  mjs_setFloat(mesh.uservert, vertices.data(), static_cast<int>(vertices.size()));
  mjs_setInt(mesh.userface, faces.data(), static_cast<int>(faces.size()));
  return faces.size() / 3;
}

}  // namespace

Assets::Assets(std::size_t max_mesh_faces) : max_faces_(max_mesh_faces) { mj_defaultVFS(&vfs_); }

Assets::~Assets() { mj_deleteVFS(&vfs_); }

void Assets::AddFile(const std::string& name, const std::string& bytes) {
  // MuJoCo would look on the disk for a name that is not here.
  if (mj_containsBufferVFS(&vfs_, name.c_str()) == 0 &&
      mj_addBufferVFS(&vfs_, name.c_str(), bytes.data(), static_cast<int>(bytes.size())) != 0) {
    throw EngineError("cannot hold a model's file in memory");
  }
}

void Assets::LoadMesh(mjsMesh& mesh, const std::string& field, const std::string& file,
                      const std::string& bytes, bool hull_will_do) {
  const std::string extension = FileExtension(file);
  mjs_setString(mesh.info, fmt::format(R"(file "{}")", file).c_str());
  if (const std::optional<std::size_t> faces = NativeFaceCount(extension, bytes)) {
    if (hull_will_do && extension == ".stl" && *faces >= kMinDetailedFaces) {
      SetStlVertices(mesh, bytes, *faces);
    } else {
      const std::string name = fmt::format("mesh_{}{}", meshes_++, extension);
      AddFile(name, bytes);
      mjs_setString(mesh.file, name.c_str());
    }
    faces_ += *faces;
  } else {
    faces_ += ConvertMesh(mesh, field, file, bytes);
  }
  RequireAtMost(field, faces_, max_faces_, "mesh faces");
}

}  // namespace insat
