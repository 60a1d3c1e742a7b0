# A whole configuration for Envoy. The application is at 127.0.0.1:8080, and only Envoy may be able to reach it.
static_resources:
  listeners:
    - address:
        socket_address: { address: 0.0.0.0, port_value: 443 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: application
                use_remote_address: true
                common_http_protocol_options:
                  # Some servers read Remote_User as Remote-User.
                  headers_with_underscores_action: DROP_HEADER
                upgrade_configs:
                  - upgrade_type: websocket
                route_config:
                  virtual_hosts:
                    - name: application
                      domains: ["wiki.example.com"]
                      routes:
                        - match: { prefix: /.grantbook/ }
                          route: { cluster: grantbook }
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              disabled: true
                        - match: { prefix: / }
                          route: { cluster: application, timeout: 0s }
                          request_headers_to_remove: [grantbook-key]
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      failure_mode_allow: false
                      status_on_error: { code: ServiceUnavailable }
                      allowed_headers:
                        patterns:
                          - exact: accept
                          - exact: cookie
                          - exact: grantbook-key
                          - exact: x-forwarded-for
                          - contains: method
                          - prefix: remote
                      http_service:
                        server_uri: { uri: "http://127.0.0.1:3000", cluster: grantbook, timeout: 10s }
                        path_prefix: /gate/default/ext-authz
                        authorization_response:
                          allowed_upstream_headers:
                            patterns:
                              - prefix: remote-
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
          # The certificate of this host.
          transport_socket:
            name: envoy.transport_sockets.tls
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext
              common_tls_context:
                tls_certificates:
                  - certificate_chain: { filename: /etc/ssl/application/cert.pem }
                    private_key: { filename: /etc/ssl/application/key.pem }

  clusters:
    - name: application
      type: STRICT_DNS
      load_assignment:
        cluster_name: application
        endpoints:
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 8080 } } }
    - name: grantbook
      type: STRICT_DNS
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: { http_protocol_options: {} }
          # Less than Grantbook's --request-timeout, so that Envoy is the one to close.
          common_http_protocol_options: { idle_timeout: 20s }
      load_assignment:
        cluster_name: grantbook
        endpoints:
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 3000 } } }
