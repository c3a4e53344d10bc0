#include "compiler/cli/checked_folder.h"

#include "compiler/check/check.h"
#include "compiler/input/network_file.h"
#include "compiler/input/output_folder.h"
#include "compiler/model/interface_names.h"

bool checked_folder_read(struct checked_folder *checked, const char *network, const char *folder,
                         struct error *error)
{
    *checked = (struct checked_folder){.network = network_read(network, error)};
    if (!checked->network || !output_folder_read(folder, &checked->compilation, error))
        return false;
    network_adopt_interface_names(checked->network, checked->compilation.schedule);
    return check_passes(checked->network, &checked->compilation, NULL, error) ||
           fail_within(error, "%s", folder);
}

void checked_folder_free(struct checked_folder *checked)
{
    compilation_free(&checked->compilation);
    network_free(checked->network);
}
