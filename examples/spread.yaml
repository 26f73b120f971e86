# Kubernetes's defaults: LeastAllocated and BalancedAllocation, on cpu and memory.
apiVersion: kubescheduler.config.k8s.io/v1
kind: KubeSchedulerConfiguration
