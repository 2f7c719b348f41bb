#ifndef WEIR_QUERY_SVC_BANYANDB_GROUP_API_H_
#define WEIR_QUERY_SVC_BANYANDB_GROUP_API_H_

#include "banyandb/database/v1/group.pb.h"
#include "formats/banyandb/messages.h"
#include "query-svc/exec/call.h"

namespace weir {

// What only the registry of groups has, and snapshots.

Status DeleteGroup(Call& call,
                   const database::GroupRegistryServiceDeleteRequest& request,
                   database::GroupRegistryServiceDeleteResponse& response);

Status InspectGroup(Call& call,
                    const database::GroupRegistryServiceInspectRequest& request,
                    database::GroupRegistryServiceInspectResponse& response);

Status ReportDeletion(Call& call,
                      const database::GroupRegistryServiceQueryRequest& request,
                      database::GroupRegistryServiceQueryResponse& response);

Status RequestSnapshot(Call& call, const database::SnapshotRequest& request,
                       database::SnapshotResponse& response);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_GROUP_API_H_
