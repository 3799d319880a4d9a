/**
 * The layouts of Kafka's common requests and responses.
 *
 * A field is `name:type`, and without a type is an `i32`. `name:type[]` is a list of plain values, `name[ … ]` a list
 * of structs, and `name{ … }` a struct that may be null. `@3` after a field gives its first version, and `@3-7` its
 * last too.
 */

export interface Api {
  /** The highest version that the layouts describe. */
  maxVersion: number;
  /** From this version on, lengths are varints and each struct ends with tagged fields. */
  flexibleFrom: number;
  request: string;
  response: string;
}

/** The names of all APIs, by their keys. */
export const API_NAMES: readonly string[] =
  `Produce Fetch ListOffsets Metadata LeaderAndIsr StopReplica UpdateMetadata
  ControlledShutdown OffsetCommit OffsetFetch FindCoordinator JoinGroup Heartbeat LeaveGroup SyncGroup DescribeGroups
  ListGroups SaslHandshake ApiVersions CreateTopics DeleteTopics DeleteRecords InitProducerId OffsetForLeaderEpoch
  AddPartitionsToTxn AddOffsetsToTxn EndTxn WriteTxnMarkers TxnOffsetCommit DescribeAcls CreateAcls DeleteAcls
  DescribeConfigs AlterConfigs AlterReplicaLogDirs DescribeLogDirs SaslAuthenticate CreatePartitions
  CreateDelegationToken RenewDelegationToken ExpireDelegationToken DescribeDelegationToken DeleteGroups ElectLeaders
  IncrementalAlterConfigs AlterPartitionReassignments ListPartitionReassignments OffsetDelete DescribeClientQuotas
  AlterClientQuotas DescribeUserScramCredentials AlterUserScramCredentials Vote BeginQuorumEpoch EndQuorumEpoch
  DescribeQuorum AlterPartition UpdateFeatures Envelope FetchSnapshot DescribeCluster DescribeProducers
  BrokerRegistration BrokerHeartbeat UnregisterBroker DescribeTransactions ListTransactions AllocateProducerIds
  ConsumerGroupHeartbeat ConsumerGroupDescribe ControllerRegistration GetTelemetrySubscriptions PushTelemetry
  AssignReplicasToDirs ListConfigResources DescribeTopicPartitions ShareGroupHeartbeat ShareGroupDescribe ShareFetch
  ShareAcknowledge`.split(/\s+/);

const TOPIC = "topic:string@0-12 topicId:uuid@13";
const COMMITTED_OFFSETS =
  "topics[ topic:string partitions[ partition offset:i64 leaderEpoch@5 metadata:string errorCode:i16 ] ]";
const ASSIGNED_PARTITIONS = "topics[ topicId:uuid partitions:i32[] ]";

export const APIS: Record<string, Api | undefined> = {
  Produce: {
    maxVersion: 13,
    flexibleFrom: 9,
    request:
      `transactionalId:string@3 acks:i16 timeoutMs topics[ ${TOPIC} partitions[ partition batches:records ] ]`,
    response: `topics[ ${TOPIC} partitions[ partition errorCode:i16 baseOffset:i64 logAppendTime:i64@2
      logStartOffset:i64@5 recordErrors[ index message:string ]@8 errorMessage:string@8 ] ] throttleTimeMs@1`,
  },
  Fetch: {
    maxVersion: 18,
    flexibleFrom: 12,
    request: `replicaId@0-14 maxWaitMs minBytes maxBytes@3 isolationLevel:i8@4 sessionId@7 sessionEpoch@7
      topics[ ${TOPIC} partitions[ partition leaderEpoch@9 offset:i64 lastFetchedEpoch@12 logStartOffset:i64@5 maxBytes ] ]
      forgottenTopics[ ${TOPIC} partitions:i32[] ]@7 rack:string@11`,
    response:
      `throttleTimeMs@1 errorCode:i16@7 sessionId@7 topics[ ${TOPIC} partitions[ partition errorCode:i16
      highWatermark:i64 lastStableOffset:i64@4 logStartOffset:i64@5 abortedTransactions[ producerId:i64 firstOffset:i64 ]@4
      preferredReadReplica@11 batches:records ] ]`,
  },
  ListOffsets: {
    maxVersion: 10,
    flexibleFrom: 6,
    request: `replicaId isolationLevel:i8@2
      topics[ topic:string partitions[ partition leaderEpoch@4 timestamp:i64 maxOffsets@0-0 ] ] timeoutMs@10`,
    response: `throttleTimeMs@2 topics[ topic:string
      partitions[ partition errorCode:i16 offsets:i64[]@0-0 timestamp:i64@1 offset:i64@1 leaderEpoch@4 ] ]`,
  },
  Metadata: {
    maxVersion: 13,
    flexibleFrom: 9,
    request:
      `topics[ topicId:uuid@10 topic:string ] allowAutoTopicCreation:bool@4 includeClusterOperations:bool@8-10
      includeTopicOperations:bool@8`,
    response:
      `throttleTimeMs@3 brokers[ nodeId host:string port rack:string@1 ] clusterId:string@2 controllerId@1
      topics[ errorCode:i16 topic:string topicId:uuid@10 isInternal:bool@1
        partitions[ errorCode:i16 partition leader leaderEpoch@7 replicas:i32[] inSync:i32[] offline:i32[]@5 ]
        authorizedOperations@8 ]
      authorizedOperations@8-10 errorCode:i16@13`,
  },
  OffsetCommit: {
    maxVersion: 9,
    flexibleFrom: 8,
    request: `groupId:string generation@1 memberId:string@1 groupInstanceId:string@7 retentionTimeMs:i64@2-4
      topics[ topic:string partitions[ partition offset:i64 leaderEpoch@6 timestamp:i64@1-1 metadata:string ] ]`,
    response: "throttleTimeMs@3 topics[ topic:string partitions[ partition errorCode:i16 ] ]",
  },
  OffsetFetch: {
    maxVersion: 9,
    flexibleFrom: 6,
    request: `groupId:string@0-7 topics[ topic:string partitions:i32[] ]@0-7
      groups[ groupId:string memberId:string@9 memberEpoch@9 topics[ topic:string partitions:i32[] ] ]@8 requireStable:bool@7`,
    response: `throttleTimeMs@3 ${COMMITTED_OFFSETS}@0-7 errorCode:i16@2-7
      groups[ groupId:string ${COMMITTED_OFFSETS} errorCode:i16 ]@8`,
  },
  FindCoordinator: {
    maxVersion: 6,
    flexibleFrom: 3,
    request: "key:string@0-3 keyType:i8@1 keys:string[]@4",
    response: `throttleTimeMs@1 errorCode:i16@0-3 errorMessage:string@1-3 nodeId@0-3 host:string@0-3 port@0-3
      coordinators[ key:string nodeId host:string port errorCode:i16 errorMessage:string ]@4`,
  },
  JoinGroup: {
    maxVersion: 9,
    flexibleFrom: 6,
    request: `groupId:string sessionTimeoutMs rebalanceTimeoutMs@1 memberId:string groupInstanceId:string@5
      protocolType:string protocols[ name:string metadata:bytes ] reason:string@8`,
    response: `throttleTimeMs@2 errorCode:i16 generation protocolType:string@7 protocol:string leader:string
      skipAssignment:bool@9 memberId:string members[ memberId:string groupInstanceId:string@5 metadata:bytes ]`,
  },
  Heartbeat: {
    maxVersion: 4,
    flexibleFrom: 4,
    request: "groupId:string generation memberId:string groupInstanceId:string@3",
    response: "throttleTimeMs@1 errorCode:i16",
  },
  LeaveGroup: {
    maxVersion: 5,
    flexibleFrom: 4,
    request:
      "groupId:string memberId:string@0-2 members[ memberId:string groupInstanceId:string reason:string@5 ]@3",
    response:
      "throttleTimeMs@1 errorCode:i16 members[ memberId:string groupInstanceId:string errorCode:i16 ]@3",
  },
  SyncGroup: {
    maxVersion: 5,
    flexibleFrom: 4,
    request:
      `groupId:string generation memberId:string groupInstanceId:string@3 protocolType:string@5 protocol:string@5
      assignments[ memberId:string assignment:bytes ]`,
    response: "throttleTimeMs@1 errorCode:i16 protocolType:string@5 protocol:string@5 assignment:bytes",
  },
  DescribeGroups: {
    maxVersion: 6,
    flexibleFrom: 5,
    request: "groups:string[] includeOperations:bool@3",
    response:
      `throttleTimeMs@1 groups[ errorCode:i16 errorMessage:string@6 groupId:string state:string protocolType:string
      protocol:string members[ memberId:string groupInstanceId:string@4 clientId:string clientHost:string metadata:bytes
      assignment:bytes ] authorizedOperations@3 ]`,
  },
  ListGroups: {
    maxVersion: 5,
    flexibleFrom: 3,
    request: "states:string[]@4 types:string[]@5",
    response:
      "throttleTimeMs@1 errorCode:i16 groups[ groupId:string protocolType:string state:string@4 type:string@5 ]",
  },
  SaslHandshake: {
    maxVersion: 1,
    flexibleFrom: Infinity,
    request: "mechanism:string",
    response: "errorCode:i16 mechanisms:string[]",
  },
  ApiVersions: {
    maxVersion: 4,
    flexibleFrom: 3,
    request: "software:string@3 softwareVersion:string@3",
    response: "errorCode:i16 apis[ key:i16 minVersion:i16 maxVersion:i16 ] throttleTimeMs@1",
  },
  CreateTopics: {
    maxVersion: 7,
    flexibleFrom: 5,
    request: `topics[ topic:string partitionCount replicationFactor:i16 assignments[ partition brokers:i32[] ]
      configs[ name:string value:string ] ] timeoutMs validateOnly:bool@1`,
    response:
      `throttleTimeMs@2 topics[ topic:string topicId:uuid@7 errorCode:i16 errorMessage:string@1 partitionCount@5
      replicationFactor:i16@5 configs[ name:string value:string readOnly:bool source:i8 isSensitive:bool ]@5 ]`,
  },
  DeleteTopics: {
    maxVersion: 6,
    flexibleFrom: 4,
    request: "topics[ topic:string topicId:uuid ]@6 names:string[]@0-5 timeoutMs",
    response: "throttleTimeMs@1 topics[ topic:string topicId:uuid@6 errorCode:i16 errorMessage:string@5 ]",
  },
  InitProducerId: {
    maxVersion: 5,
    flexibleFrom: 2,
    request: "transactionalId:string timeoutMs producerId:i64@3 producerEpoch:i16@3",
    response: "throttleTimeMs errorCode:i16 producerId:i64 producerEpoch:i16",
  },
  EndTxn: {
    maxVersion: 5,
    flexibleFrom: 3,
    request: "transactionalId:string producerId:i64 producerEpoch:i16 committed:bool",
    response: "throttleTimeMs errorCode:i16 producerId:i64@5 producerEpoch:i16@5",
  },
  SaslAuthenticate: {
    maxVersion: 2,
    flexibleFrom: 2,
    request: "data:bytes",
    response: "errorCode:i16 errorMessage:string data:bytes sessionLifetimeMs:i64@1",
  },
  ConsumerGroupHeartbeat: {
    maxVersion: 1,
    flexibleFrom: 0,
    request: `groupId:string memberId:string memberEpoch groupInstanceId:string rack:string rebalanceTimeoutMs
      subscribedTopics:string[] subscribedPattern:string@1 assignor:string ${ASSIGNED_PARTITIONS}`,
    response:
      `throttleTimeMs errorCode:i16 errorMessage:string memberId:string memberEpoch heartbeatIntervalMs
      assignment{ ${ASSIGNED_PARTITIONS} }`,
  },
};
