#ifndef WEIR_QUERY_SVC_BANYANDB_GROUP_API_H_
#define WEIR_QUERY_SVC_BANYANDB_GROUP_API_H_

#include "banyandb/database/v1/group.pb.h"
#include "formats/banyandb/messages.h"
#include "query-svc/exec/call.h"

namespace weir {

// The methods of BanyanDB's GroupRegistryService that the other registries
// lack, and its SnapshotService.

// Lists the schemas in a group and, unless the request is a dry run, has the
// ingester delete the group.
Status DeleteGroup(Call& call,
                   const database::GroupRegistryServiceDeleteRequest& request,
                   database::GroupRegistryServiceDeleteResponse& response);

// Describes a group's schemas, segments and shards.
Status InspectGroup(Call& call,
                    const database::GroupRegistryServiceInspectRequest& request,
                    database::GroupRegistryServiceInspectResponse& response);

// Returns the record of a group's deletion.
Status ReportDeletion(Call& call,
                      const database::GroupRegistryServiceQueryRequest& request,
                      database::GroupRegistryServiceQueryResponse& response);

// Has the ingester take one snapshot, and reports it for each kind of data
// among the requested groups.
Status RequestSnapshot(Call& call, const database::SnapshotRequest& request,
                       database::SnapshotResponse& response);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_GROUP_API_H_
