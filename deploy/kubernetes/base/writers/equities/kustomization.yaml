apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../writer]
labels:
  - {pairs: {app.kubernetes.io/name: equities}, includeSelectors: true}
patches:
  - target: {kind: Deployment}
    patch: |-
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: equities}
  - target: {name: writer}
    patch: |-
      - {op: replace, path: /metadata/name, value: equities}
