using Http;

namespace Filedock;

model Folder {
  id?: id;

  /** Null only in a group of items that have no folder. */
  name?: string | null;

  parent?: id | Folder | null;
}

model FolderInput is Folder;

@route("/folders")
@tag("Folders")
interface Folders extends Collection<Folder, FolderInput> {
  @post create(...Selection, @body body: FolderInput | FolderInput[]): Written<Folder>;
  @get retrieve(@path id: id, ...Selection): OneAnswer<Folder>;

  @patch(#{ implicitOptionality: false })
  update(@path id: id, ...Selection, @body body: FolderInput): Written<Folder>;

  /** Its files and subfolders move to the root. */
  @delete delete(@path id: id): Removed;
}
